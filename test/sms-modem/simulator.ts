/** A GSM modem in PDU mode, with the habits of real ones as profiles. */
import { decodePdu, textOf } from "../../sms-modem/pdu/decode.ts";
import { deliveries, statusReport } from "./pdus.ts";

export const PROFILES = {
  "by the book": {},
  "a bare prompt, an echo and blank lines": { prompt: ">", echoesAlways: true, blanks: true },
  "notices within answers": { chatters: true },
  "one byte at a time": { dribbles: true },
  "COMMAND NOT SUPPORT": {
    refusal: "COMMAND NOT SUPPORT",
    lacks: /^\+(CEREG|CSMS|CMEE|COPS|CFUN|CGM[IM]|CNMI=\?|CPMS=\?)/,
  },
  "narrow ranges": { stores: ["ME"], cnmi: "(0,1),(0,1),(0),(0-1),(0)" },
  "deaf after boot": { refusesFirst: 3 },
  "notices on another port": { isMute: true },
  "another store, and empty fields": { puts: "ME", emptyFields: true },
  "reports in a store of their own": { stores: ["SM", "ME", "SR"] },
  "slow and busy": { sendMs: 14_000, busyFor: 2 },
  "a PIN": { pin: "1234" },
  "LTE only": { creg: 3, cereg: 1 },
  "reports in national form": { reportsTo: (number) => number.replace("+49", "0") },
};

const USUAL = { prompt: "> ", refusal: "ERROR", stores: ["SM", "ME"], cnmi: "(0-2),(0-3),(0,2),(0-2),(0,1)", creg: 1 };
const CAPACITY = 30;

class Refusal extends Error {}

export class Simulator {
  commands = [];
  /** The PDUs that the network has taken. */
  submitted = [];
  /** What the service centre holds until there is room. */
  inbound = [];
  wrongPins = 0;
  /** Called with each step's name. If it returns true, the modem goes no further with that command. */
  onStep = () => false;
  output = () => {};

  constructor(profile, after) {
    Object.assign(this, USUAL, { after, cereg: 0, sendMs: 0, reportStatus: 0 }, profile);
    this.memory = Object.fromEntries(this.stores.map((store) => [store, new Map()]));
    this.boot();
  }

  boot() {
    const [store] = this.stores;
    const volatile = { echoes: true, line: "", length: undefined, isPdu: false, notices: [0, 0, 0, 0], power: 1 };
    Object.assign(this, volatile, { isLocked: this.pin !== undefined, reads: store, writes: store });
    this.refusalsLeft = this.refusesFirst ?? 0;
  }

  get stored() {
    return Object.values(this.memory).flatMap((store) => [...store.values()]);
  }

  /** What a recipient's phone would show of each text. */
  get texts() {
    const parts = this.submitted.map(decodePdu);
    const whole = Map.groupBy(parts, (part) => (part.concatenation ? part.concatenation.reference : part));
    return [...whole.values()].map((each) => `${each[0].address} ${textOf(each)}`);
  }

  receive(from, text, options) {
    this.arrive(...deliveries(from, text, options));
  }

  arrive(...pdus) {
    this.inbound.push(...pdus);
    while (this.inbound.length > 0 && this.put(this.puts ?? this.writes, this.inbound[0], "CMTI")) this.inbound.shift();
  }

  put(store, pdu, notice) {
    const index = Array.from({ length: CAPACITY }, (_, at) => at + 1).find((at) => !this.memory[store].has(at));
    if (!index) return false;
    this.memory[store].set(index, pdu);
    if (this.notices[notice === "CMTI" ? 1 : 3] && !this.isMute) this.say(`+${notice}: "${store}",${index}`);
    return true;
  }

  report(pdu) {
    if (this.notices[3] === 1) this.say(`+CDS: ${pdu.length / 2 - 1}\r\n${pdu}`);
    if (this.notices[3] === 2) this.put(this.memory.SR ? "SR" : this.writes, pdu, "CDSI");
  }

  write(text) {
    for (const piece of this.dribbles ? text : [text]) this.output(piece);
  }

  say(...lines) {
    const stale = /^\+(CSQ|CMGS|CMGL)/.test(lines[0]) ? '+CMTI: "SM",30\r\n' : "";
    const noise = this.chatters ? `\r\n^RSSI:17\r\n\r\nRING\r\n${stale}+CBM: 2\r\n00FF\r\n` : "";
    this.write(lines.map((line) => `${noise}\r\n${line}\r\n${this.blanks ? "\r\n\r\n" : ""}`).join(""));
  }

  input(text) {
    if (this.isHung) return;
    for (const character of text) {
      if (this.echoes || this.echoesAlways) this.write(character);
      const { line, length } = this;
      if (character === "\x1b") Object.assign(this, { line: "", length: undefined });
      else if (character !== (length === undefined ? "\r" : "\x1a")) this.line += character;
      else {
        Object.assign(this, { line: "", length: undefined });
        if (length !== undefined) this.submit(line.trim(), length);
        else if (/^\s*AT/i.test(line)) this.run(line.trim().slice(2));
      }
    }
  }

  run(command) {
    this.commands.push(command);
    try {
      if (this.refusalsLeft-- > 0 || this.lacks?.test(command)) throw new Refusal(this.refusal);
      const lines = this.answer(command);
      if (lines) this.say(...lines, "OK");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.say(error.message);
    }
  }

  /** The lines before OK, or nothing while it waits. */
  answer(command) {
    const [, name, value] = /^(.*?)(?:=(?!\?)(.*))?$/.exec(command.replaceAll('"', ""));
    if (this.isLocked && /^\+C(MG|PMS|NMI)/.test(name)) throw new Refusal("+CMS ERROR: 311");
    const fixed = this.facts()[name];
    if (fixed !== undefined) return [fixed].flat();
    const set = this.actions[name];
    if (!set) throw new Refusal(this.refusal);
    return set(...(value ?? "").split(","));
  }

  facts() {
    const names = `(${this.stores.map((store) => `"${store}"`)})`;
    const isOn = this.power === 1 && !this.isLocked;
    const accepted = ["", "Z", "+CMEE", "+COPS", "+CSCS"].map((name) => [name, []]);
    return {
      ...Object.fromEntries(accepted),
      I: ["Simulated modem", "IMEI: 490154203237518"],
      "+CGMI": "Simulated",
      "+CGMM": "Modem",
      "+CGMR": "1.0",
      "+CGSN": "490154203237518",
      "+CIMI": "001010123456789",
      "+CSCS?": '+CSCS: "GSM"',
      "+CSCS=?": '+CSCS: ("GSM")',
      "+CSCA?": '+CSCA: "+491710760000",145',
      "+CSMS": "+CSMS: 1,1,1",
      "+CFUN?": `+CFUN: ${this.power}`,
      "+CPIN?": `+CPIN: ${this.wrongPins >= 3 ? "SIM PUK" : this.isLocked ? "SIM PIN" : "READY"}`,
      "+CSQ": "+CSQ: 20,99",
      "+CREG?": `+CREG: 0,${isOn ? this.creg : 0}`,
      "+CEREG?": `+CEREG: 0,${isOn ? this.cereg : 0}`,
      "+COPS?": '+COPS: 0,0,"Test, Net",7',
      "+CNMI=?": `+CNMI: ${this.cnmi}`,
      "+CPMS=?": `+CPMS: ${names},${names},${names}`,
      "+CPMS?": `+CPMS: ${[this.reads, this.writes, this.writes].map((store) => `"${store}",${this.fill(store)}`)}`,
    };
  }

  fill(store) {
    return `${this.memory[store].size},${CAPACITY}`;
  }

  set(changes, ...lines) {
    Object.assign(this, changes);
    return lines;
  }

  entry(heading, pdu) {
    return [`${heading}${this.emptyFields ? "" : 1},,${pdu.length / 2 - 1}`, pdu];
  }

  /** As the standard has it, a heading and its PDU have no blank line between them. */
  listed(entries) {
    return this.chatters || entries.length === 0 ? entries.flat() : [entries.flat().join("\r\n")];
  }

  actions = {
    E0: () => this.set({ echoes: false }),
    E1: () => this.set({ echoes: true }),
    "+CMGF": (mode) => this.set({ isPdu: mode === "0" }),
    "+CFUN": (level) => this.set({ power: Number(level), ...(level !== "1" && this.afterRadioCycle) }),
    "+CPIN": (pin) => {
      if (pin === this.pin && this.wrongPins < 3) return this.set({ isLocked: false, wrongPins: 0 });
      this.wrongPins++;
      if (this.onStep("wrong PIN")) return undefined;
      throw new Refusal("+CME ERROR: 16");
    },
    "+CNMI": (...values) => {
      const ranges = this.cnmi.match(/\(.*?\)/g).map((range) => new RegExp(`^[${range.replace(/[(),]/g, "")}]$`));
      if (!values.every((value, at) => ranges[at].test(value))) throw new Refusal("+CMS ERROR: 303");
      return this.set({ notices: values.map(Number) });
    },
    "+CPMS": (reads, _, writes = this.writes) => {
      if (!this.memory[reads] || !this.memory[writes]) throw new Refusal("+CMS ERROR: 302");
      return this.set({ reads, writes }, `+CPMS: ${[reads, writes, writes].map((store) => this.fill(store))}`);
    },
    "+CMGL": () => this.listed([...this.memory[this.reads]].map(([index, pdu]) => this.entry(`+CMGL: ${index},`, pdu))),
    "+CMGR": (index) => {
      const pdu = this.memory[this.reads].get(Number(index));
      if (!pdu) throw new Refusal("+CMS ERROR: 321");
      return this.onStep("reading") ? undefined : this.listed([this.entry("+CMGR: ", pdu)]);
    },
    "+CMGD": (index) => {
      if (this.onStep("deleting")) return undefined;
      this.memory[this.reads].delete(Number(index));
      this.arrive();
      return this.onStep("deleted") ? undefined : [];
    },
    "+CMGS": (length) => {
      if (!this.isPdu) throw new Refusal("+CMS ERROR: 305");
      if (this.busyFor-- > 0) throw new Refusal("+CMS ERROR: 515");
      this.length = Number(length);
      if (!this.onStep("prompting")) this.write(`\r\n${this.prompt}${this.chatters ? "\r\n^RSSI:9\r\n" : ""}`);
    },
  };

  submit(pdu, length) {
    const isSound = pdu.length / 2 - 1 - Number.parseInt(pdu.slice(0, 2), 16) === length;
    const error = isSound ? this.sendError : 304;
    if (error) return this.say(`+CMS ERROR: ${error}`);
    const reference = this.submitted.push(pdu) % 256;
    const to = decodePdu(pdu).address;
    if (this.onStep("submitted")) return;
    this.after(this.sendMs, () => {
      this.say(`+CMGS: ${reference}`, "OK");
      if (this.reportStatus !== null)
        this.report(statusReport(this.reportsTo?.(to) ?? to, reference, this.reportStatus));
      this.onStep("confirmed");
    });
  }
}
