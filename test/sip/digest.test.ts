import { createHash } from "node:crypto";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { digestAlgorithm, digestResponse, parseDigest } from "../../src/sip/digest.ts";

const hex = (algorithm, text) => createHash(algorithm).update(text, "latin1").digest("hex");

function respond(credentials, password, body = "") {
  const params = parseDigest(credentials);
  const algorithm = digestAlgorithm(params);
  const ha1 = hex(algorithm.replace("-", ""), `${params.get("username")}:${params.get("realm")}:${password}`);
  return digestResponse(algorithm, ha1, params, "GET", body);
}

const RFC_2069 =
  'Digest username="Mufasa", realm="testrealm@host.com", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093", uri="/dir/index.html"';

test("RFC 2617 §3.5", () => {
  assert.is(
    respond(`${RFC_2069}, qop=auth, nc=00000001, cnonce="0a4f113b"`, "Circle Of Life"),
    "6629fae49393a05397450978507c4ef1",
  );
});

test("RFC 2069 §2.4, as its erratum corrects it", () => {
  assert.is(respond(RFC_2069, "CircleOfLife"), "1949323746fe6a43ef61f9606e7febea");
});

test("RFC 7616 §3.9.1", () => {
  const credentials =
    'Digest username="Mufasa", realm="http-auth@example.org", uri="/dir/index.html", nc=00000001, qop=auth, ' +
    'nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"';
  assert.is(respond(`${credentials}, algorithm=MD5`, "Circle of Life"), "8ca523f5e9506fed4657c9700eebdbec");
  assert.is(
    respond(`${credentials}, algorithm=SHA-256`, "Circle of Life"),
    "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
  );
});

test("auth-int covers the bytes of the body", () => {
  const params = parseDigest("Digest uri=u, nonce=n, nc=1, cnonce=c, qop=auth-int");
  const ha2 = hex("md5", `GET:u:${hex("md5", "\xff\0")}`);
  assert.is(digestResponse("MD5", "h", params, "GET", "\xff\0"), hex("md5", `h:n:1:c:auth-int:${ha2}`));
});

test("parameters are read in any case and spacing, and quotes protect commas", () => {
  const params = parseDigest('digest\tRealm = "a, \\"b\\"",qop="auth,auth-int" ,ALGORITHM=sha-256');
  assert.equal(Object.fromEntries(params), { realm: 'a, "b"', qop: "auth,auth-int", algorithm: "sha-256" });
  assert.is(digestAlgorithm(params), "SHA-256");
});

test("another scheme or algorithm, and a parameter given twice or without a value, are refused", () => {
  for (const value of ["Basic YTpi", "Digestive a=b", "Digest username=a, USERNAME=b", "Digest stale"]) {
    assert.is(parseDigest(value), undefined, value);
  }
  assert.is(digestAlgorithm(parseDigest("Digest algorithm=MD5-sess")), undefined);
});

test("parameters read the same whether they are plain or not", () => {
  const read = (value) => Object.fromEntries(parseDigest(value) ?? [["refused", true]]);
  const expected = { a: "x,y", b: "2", c: 'q"', d: "" };
  assert.equal(read('Digest a="x,y", b=2,c="q\\"", d=""'), expected);
  assert.equal(read('Digest\tA = "x,y" , b=2,,d="",c="q\\""'), expected);
  for (const twice of ['Digest a="1", a=2', 'Digest a="1", A=2']) assert.equal(read(twice), { refused: true });
});

test.run();
