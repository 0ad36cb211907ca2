import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { lengthOf } from "../format.ts";
import { Do } from "../parts/actions.tsx";
import { notify } from "../parts/dialog.tsx";
import { Badge, Card, Show, Tabs } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { SheetButtons } from "../parts/sheets.tsx";
import { Table } from "../parts/table.tsx";
import { TryNumber } from "../parts/try-number.tsx";
import { ClassGrid } from "../parts/users.tsx";
import { Limits } from "./limits.tsx";

function Classes(): VNode {
  return (
    <>
      <Card
        title="Who may call where"
        about="Everyone can call extensions and emergency numbers. National includes local. A change applies at once."
      >
        <ClassGrid />
      </Card>
      <Rules<{ prefix: string; class: string }>
        name="prefix"
        title="Exceptions"
        noun="prefix"
        empty="The box knows your country's numbers. Add a prefix to give its numbers another class."
        columns={{ Prefix: ({ prefix }) => prefix, Class: (rule) => rule.class }}
      />
    </>
  );
}

function Rates(): VNode {
  return (
    <Rules<{ prefix: string; perMinute: number; perCall: number }>
      name="rate"
      title="Rates"
      noun="rate"
      about="What calls cost, for the call records and for spending limits."
      empty="There are none, so calls have no cost. Import your carrier's price list, or add a rate."
      tools={
        <SheetButtons
          name="rate"
          plural="rates"
          columns="With the columns prefix, per minute and, if you need it, per call"
        />
      }
      columns={{
        Prefix: ({ prefix }) => prefix,
        "A minute": ({ perMinute }) => perMinute,
        "A call": ({ perCall }) => perCall || "",
      }}
    />
  );
}

function Bans(): VNode {
  return (
    <>
      <Rules<{ address: string; automatic: boolean; reason: string; secondsLeft: number | null }>
        name="ban"
        title="Banned addresses"
        noun="ban"
        empty="Nobody is banned. The box bans those who guess passwords, flood or scan."
        everyMs={5000}
        columns={{
          Address: ({ address }) => address,
          By: ({ automatic }) => (automatic ? "The box" : "You"),
          Reason: ({ reason }) => reason,
          "Time left": ({ secondsLeft }) => (secondsLeft === null ? "For ever" : lengthOf(secondsLeft)),
        }}
        valuesOf={({ automatic, reason }) => (automatic ? undefined : { note: reason })}
      />
      <Rules<{ address: string; note: string }>
        name="allow"
        title="Never banned"
        noun="address"
        empty="There are none. Add an address that must never be shut out."
        columns={{ Address: ({ address }) => address, Note: ({ note }) => note }}
      />
      <Rules<{ number: string; note: string }>
        name="block"
        title="Blocked callers"
        noun="caller"
        about="The list rests for an hour after an emergency call, so that the call back gets through."
        empty="There are none. Add a number whose calls are to be declined."
        columns={{ Number: ({ number }) => number, Note: ({ note }) => note }}
      />
    </>
  );
}

function Alerts(): VNode {
  const alerts = useRpc<{ localTime: string; severity: string; text: string; repeats: number; problem: string }[]>(
    "alert.list",
    {},
    5000,
  );
  return (
    <>
      <Card title="Alerts">
        <Show of={alerts}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{
                Time: ({ localTime }) => <time>{localTime}</time>,
                Severity: ({ severity }) => <Badge tone={severity === "critical" ? "bad" : "warn"}>{severity}</Badge>,
                Alert: ({ text, repeats, problem }) => (
                  <>
                    {text}
                    {repeats > 0 && ` (${repeats + 1} times)`} <span class="hint">{problem}</span>
                  </>
                ),
              }}
              empty="There have been no alerts."
            />
          )}
        </Show>
      </Card>
      <Card
        title="Where alerts go"
        actions={<Do label="Send a test" method="alert.test" done={() => notify("The test was sent")} />}
      >
        <SettingsForm keys={["alert-email", "smtp-url", "smtp-from", "alert-sms", "alert-webhook"]} />
      </Card>
    </>
  );
}

export function Guard(): VNode {
  return (
    <>
      <Tabs
        tabs={[
          ["classes", "Who may call where", Classes],
          ["limits", "Limits", Limits],
          ["rates", "Rates", Rates],
          ["bans", "Bans", Bans],
          ["alerts", "Alerts", Alerts],
        ]}
      />
      <TryNumber />
    </>
  );
}
