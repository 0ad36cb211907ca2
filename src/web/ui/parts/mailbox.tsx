import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { change, isUser, may, messageOf, useRpc, type Values } from "../api.ts";
import { asTelephoneWav, fetchRecording } from "../audio.ts";
import { bytesOf, lengthOf, saveAs } from "../format.ts";
import { Do, Remove } from "./actions.tsx";
import { CallButton } from "./call-button.tsx";
import { closeDialog, openDialog } from "./dialog.tsx";
import { Form } from "./form.tsx";
import { Badge, Card, Problem, Show } from "./layout.tsx";
import { type Columns, Table } from "./table.tsx";

interface VoiceMessage {
  readonly id: number;
  readonly localTime: string;
  readonly caller: string;
  readonly callerName: string;
  readonly seconds: number;
  readonly isHeard: boolean;
}

/** Only its own user's listening makes a message heard. */
function Player({ name, id }: { name: string; id?: number }): VNode {
  const [{ file, url, problem }, setLoaded] = useState<{ file?: Blob; url?: string; problem?: string }>({});
  useEffect(() => {
    fetchRecording(name, id).then(
      (blob) => setLoaded({ file: blob, url: URL.createObjectURL(blob) }),
      (error) => setLoaded({ problem: messageOf(error) }),
    );
  }, []);
  useEffect(() => () => url && URL.revokeObjectURL(url), [url]);
  const heard = (): void =>
    void (id !== undefined && isUser() && change("voicemail.heard", { name, id }).catch(() => {}));
  if (!file) return problem ? <Problem text={problem} /> : <p class="empty loading">Loading…</p>;
  return (
    <div class="menu">
      {/* biome-ignore lint/a11y/useMediaCaption: nobody has written down what a caller says */}
      <audio controls autoplay src={url} onPlay={heard} />
      <button type="button" onClick={() => saveAs(`voicemail-${name}-${id ?? "greeting"}.wav`, file)}>
        Download
      </button>
    </div>
  );
}

function Play({ title, ...recording }: { title: string; name: string; id?: number }): VNode | null {
  if (!may("voicemail.audio")) return null;
  return (
    <button type="button" title={title} onClick={() => openDialog(title, <Player {...recording} />)}>
      Play
    </button>
  );
}

function Upload({ name }: { name: string }): VNode {
  async function submit(_: Values, { file }: Values): Promise<void> {
    const wav = await asTelephoneWav(String(file));
    if (wav.size > 700_000) throw new Error("A greeting lasts 40 seconds at most");
    await change("voicemail.greeting", { name, file: await bytesOf(wav) });
    closeDialog();
  }
  return (
    <Form
      fields={[{ key: "file", file: true, label: "Sound file", about: "WAV, MP3 or the like, of up to 40 seconds" }]}
      action="Save"
      submit={submit}
    />
  );
}

const COLUMNS: Columns<VoiceMessage> = {
  When: ({ localTime, isHeard }) => (
    <>
      {localTime} {!isHeard && <Badge tone="good">New</Badge>}
    </>
  ),
  From: ({ caller, callerName }) => (callerName ? `${callerName} (${caller})` : caller),
  Length: ({ seconds }) => lengthOf(seconds),
};

export function Mailbox({ name, code }: { name: string; code: string }): VNode {
  const actions = ({ id, caller }: VoiceMessage): VNode => (
    <>
      <Play title={`Message from ${caller}`} name={name} id={id} />
      {isUser() && <CallButton name={name} number={caller} label="Call back" />}
      <Remove method="voicemail.rm" fixed={{ name, id }} what={`the message from ${caller}`} />
    </>
  );
  const greetingTools = (hasOne: boolean): VNode => (
    <>
      {hasOne && <Play title="Greeting" name={name} />}
      {hasOne && <Do label="Use the tone" method="voicemail.greeting" fixed={{ name, file: "none" }} />}
      {may("voicemail.greeting") && (
        <button type="button" onClick={() => openDialog(`Greeting of ${name}`, <Upload name={name} />)}>
          Upload a greeting
        </button>
      )}
    </>
  );
  return (
    <Show of={useRpc<{ messages: VoiceMessage[]; greeting: number }>("voicemail.show", { name }, 5000)}>
      {({ messages, greeting }) => (
        <>
          <Card
            title={`Voice messages of ${name}`}
            about={code && `On the phone, dial ${code}. Then 6 or # skips, 7 deletes, 5 repeats and 4 goes back.`}
          >
            <Table
              rows={messages}
              columns={COLUMNS}
              actions={actions}
              empty="There are none. Calls come here when their forwarding says voicemail."
            />
          </Card>
          <Card
            title="Greeting"
            about={code && `To record one on the phone, dial ${code}, press 0, speak, and press #.`}
            actions={greetingTools(greeting > 0)}
          >
            <p>{greeting ? `Callers hear a greeting of ${lengthOf(greeting)}.` : "Callers hear a tone."}</p>
          </Card>
        </>
      )}
    </Show>
  );
}
