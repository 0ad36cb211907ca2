export function mailServer(events) {
  const mails = [];
  let text = "";
  const data = (socket, bytes) => {
    text += bytes;
    if (/^DATA\r\n/m.test(text) && !text.endsWith("DATA\r\n")) {
      if (!text.endsWith("\r\n.\r\n")) return;
      mails.push(text);
      text = "";
      events.happened();
    }
    socket.write(text.endsWith("DATA\r\n") ? "354 go\r\n" : "250 ok\r\n");
  };
  const server = Bun.listen({
    hostname: "127.0.0.1",
    port: 0,
    socket: { open: (socket) => socket.write("220 hi\r\n"), data },
  });
  return { mails, url: `smtp://127.0.0.1:${server.port}`, [Symbol.dispose]: () => server.stop(true) };
}
