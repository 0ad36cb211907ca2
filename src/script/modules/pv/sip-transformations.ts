import { type NameAddr, parseNameAddr } from "../../../sip/name-addr.ts";
import { param, splitOutside, unquoted } from "../../../sip/text.ts";
import { parseUri, type Uri, uriParam } from "../../../sip/uri.ts";
import { integer, type Transformation, text, transformation, type Value } from "../../language/module.ts";

function ofUri(about: string, part: (uri: Uri) => Value): Transformation {
  return transformation({ about, run: (value) => inUri(value, part) });
}

function inUri(value: string, part: (uri: Uri) => Value): Value {
  const uri = parseUri(value);
  return uri ? part(uri) : null;
}

function ofNameAddr(about: string, part: (address: NameAddr) => Value): Transformation {
  return transformation({
    about,
    run(value) {
      const address = parseNameAddr(value);
      return address ? part(address) : null;
    },
  });
}

function ofParamAt(about: string, part: (name: string, value: string) => Value): Transformation {
  return transformation({
    about,
    args: [integer("index")],
    run(params, index) {
      const [name = "", ...value] = (splitOutside(params, ";").at(index) ?? "").split("=");
      return part(name.trimEnd(), unquoted(value.join("=").trimStart()));
    },
  });
}

export const sipTransformations: Record<string, Transformation> = {
  "uri.user": ofUri(
    "The user of a URI. A part that is absent is empty; text that is no URI gives `$null`.",
    ({ user }) => user,
  ),
  "uri.passwd": ofUri("Its password.", ({ password }) => password),
  "uri.host": ofUri("Its host, in lower case.", ({ host }) => host),
  "uri.domain": ofUri("The same as uri.host.", ({ host }) => host),
  "uri.port": ofUri("Its port.", ({ port }) => (port ? String(port) : "")),
  "uri.scheme": ofUri("Its scheme.", ({ scheme }) => scheme),
  "uri.params": ofUri("Its parameters.", ({ params }) => params.slice(1)),
  "uri.param": transformation({
    about: "The value of one of them.",
    args: [text("name")],
    run: (value, name) => inUri(value, (uri) => uriParam(uri, name.toLowerCase()) ?? ""),
  }),
  "uri.transport": ofUri("Its transport parameter.", (uri) => uriParam(uri, "transport") ?? ""),
  "uri.headers": ofUri("Its headers.", ({ headers }) => headers),
  "nameaddr.name": ofNameAddr("The display name in a value such as that of From.", ({ display }) => display),
  "nameaddr.uri": ofNameAddr("Its URI.", ({ uri }) => uri),
  "tobody.display": ofNameAddr("The same as nameaddr.name.", ({ display }) => display),
  "tobody.uri": ofNameAddr("The same as nameaddr.uri.", ({ uri }) => uri),
  "tobody.user": ofNameAddr("The user of that URI.", ({ uri }) => inUri(uri, ({ user }) => user)),
  "tobody.host": ofNameAddr("The host of that URI.", ({ uri }) => inUri(uri, ({ host }) => host)),
  "tobody.tag": ofNameAddr("The tag.", ({ params }) => param(params, "tag") ?? ""),
  "tobody.params": ofNameAddr("The parameters after the URI.", ({ params }) => params.slice(1)),
  "param.value": transformation({
    about: "The value of a parameter in `a=1;b=2`.",
    args: [text("name")],
    run: (params, name) => unquoted(param(params, name.toLowerCase()) ?? ""),
  }),
  "param.in": transformation({
    about: "1 where there is such a parameter, else 0.",
    args: [text("name")],
    run: (params, name) => Number(param(params, name.toLowerCase()) !== undefined),
  }),
  "param.name": ofParamAt("The name of a parameter, counted from 0.", (name) => name),
  "param.valueat": ofParamAt("The value of a parameter, counted from 0.", (_, value) => value),
  "param.count": transformation({
    about: "The number of parameters.",
    run: (params) => splitOutside(params, ";").length,
  }),
};
