import type { VNode } from "preact";
import { placeOf } from "../format.ts";
import { Tabs } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { SheetButtons } from "../parts/sheets.tsx";
import { TryNumber } from "../parts/try-number.tsx";

const PLACE = "An extension, ring group, outside number or sip: address";

function Incoming(): VNode {
  return (
    <Rules<{ number: string; target: string; hours: string; closed: string }>
      name="did"
      title="Incoming numbers"
      noun="number"
      about="Who rings when somebody calls from outside."
      empty='There are none. Add your number, or "any" for all of them.'
      wording={{
        number: {},
        target: { label: "Rings", about: PLACE },
        hours: { label: "Opening hours", about: "The name of your opening hours, if it has any" },
        closed: { label: "When closed, rings", about: PLACE },
      }}
      columns={{
        Number: ({ number }) => (number === "*" ? "Any other" : number),
        Rings: ({ target }) => placeOf(target),
        "Opening hours": ({ hours }) => hours,
        "When closed": ({ closed }) => placeOf(closed),
      }}
      valuesOf={(row) => ({ ...row, target: placeOf(row.target), closed: placeOf(row.closed) })}
    />
  );
}

const STRATEGIES: Readonly<Record<string, string>> = { all: "All at once", "in-order": "One after another" };

function Groups(): VNode {
  return (
    <Rules<{ name: string; members: string[]; strategy: string; ringTime: number | null; otherwise: string }>
      name="ring-group"
      title="Ring groups"
      noun="ring group"
      empty="There are none. Add one to make several phones ring for one number."
      wording={{
        name: {},
        members: { about: "Extensions or outside numbers, with commas between" },
        strategy: { label: "They ring", about: "", names: STRATEGIES, placeholder: "All at once" },
        ringTime: { label: "Seconds to ring", about: "For each in turn, or for all together" },
        otherwise: { label: "If nobody answers", about: PLACE },
      }}
      columns={{
        Group: ({ name }) => name,
        Members: ({ members }) => members.map(placeOf).join(", "),
        "They ring": ({ strategy, ringTime }) => STRATEGIES[strategy] + (ringTime ? `, ${ringTime} s` : ""),
        "If nobody answers": ({ otherwise }) => placeOf(otherwise),
      }}
      valuesOf={(row) => ({ ...row, members: row.members.map(placeOf), otherwise: placeOf(row.otherwise) })}
    />
  );
}

function Hours(): VNode {
  return (
    <Rules<{ name: string; open: string; holidays: string[] }>
      name="hours"
      title="Opening hours"
      noun="opening hours"
      empty="There are none. Add some, then name them in an incoming number."
      columns={{ Name: ({ name }) => name, Open: ({ open }) => open, Holidays: ({ holidays }) => holidays.join(", ") }}
    />
  );
}

function DialPlan(): VNode {
  const rare = { isRare: true };
  return (
    <Rules<{ id: number; set: number; priority: number; match: string; replacement: string }>
      name="dialplan"
      title="Dial plan"
      noun="rule"
      about="Rewrites what is dialled: an outside-line prefix, or short dialling."
      empty="There are no rules. For a 9 before outside numbers, add ^9(\d+)$ with the replacement \1."
      tools={
        <SheetButtons
          name="dialplan"
          plural="rules"
          columns="With columns headed match and replacement, or those of Kamailio's table"
        />
      }
      wording={{
        match: { about: "A pattern, or the exact text" },
        replacement: {},
        operator: {
          label: "Match as",
          about: "",
          names: { regex: "A pattern", equal: "Exact text" },
          placeholder: "A pattern",
        },
        priority: {},
        set: rare,
        length: { ...rare, whenEmptied: "0" },
        substitution: rare,
        attributes: rare,
      }}
      columns={{
        Match: ({ match }) => <code>{match}</code>,
        Becomes: ({ replacement }) => <code>{replacement}</code>,
        Priority: ({ priority }) => priority,
        Set: ({ set }) => set,
      }}
    />
  );
}

export function Routing(): VNode {
  return (
    <>
      <Tabs
        tabs={[
          ["numbers", "Incoming numbers", Incoming],
          ["groups", "Ring groups", Groups],
          ["hours", "Opening hours", Hours],
          ["dialplan", "Dial plan", DialPlan],
        ]}
      />
      <TryNumber />
    </>
  );
}
