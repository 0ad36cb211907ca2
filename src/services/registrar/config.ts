/** The parameters of the registrar and usrloc modules. Times are in seconds; a flag of -1 is none. */
export interface RegistrarConfig {
  defaultExpires: number;
  minExpires: number;
  /** 0 for no limit. */
  maxExpires: number;
  /** Answer 423 to an interval below `minExpires`, in place of raising it. */
  refuseBrief: boolean;
  /** From 0 to 1. */
  defaultQ: number | undefined;

  caseSensitive: boolean;
  useDomain: boolean;
  realmPrefix: string;

  /** 0 for the built-in bound. */
  maxContacts: number;
  dropOldest: boolean;
  maxContactLength: number;
  retryAfter: number;
  /** What makes a Contact without an instance id the same as a binding. */
  matching: (typeof MATCHING_MODES)[number];
  /** How long a repeated CSeq counts as a retransmission. */
  cseqDelay: number;
  persist: boolean;

  appendBranches: boolean;
  newestFirst: boolean;
  methodFiltering: boolean;

  natFlag: number;
  natBranchFlag: number;
  useBranchFlags: boolean;
  /** A key of `Exchange.avps`. */
  receivedAvp: string;
  receivedParam: string;
  socketFlag: number;
  socketHeader: string;

  usePath: boolean;
  pathMode: (typeof PATH_MODES)[number];
  pathUseReceived: boolean;
}

/** In the order of the numbers that scripts give them. */
export const MATCHING_MODES = ["contact", "contact and call-id", "contact and path", "call-id"] as const;
export const PATH_MODES = ["silent", "lazy", "strict"] as const;

export const defaultRegistrarConfig = (): RegistrarConfig => ({
  defaultExpires: 3600,
  minExpires: 60,
  maxExpires: 0,
  refuseBrief: false,
  defaultQ: undefined,
  caseSensitive: false,
  useDomain: false,
  realmPrefix: "",
  maxContacts: 0,
  dropOldest: false,
  maxContactLength: 512,
  retryAfter: 0,
  matching: "contact",
  cseqDelay: 20,
  persist: true,
  appendBranches: true,
  newestFirst: false,
  methodFiltering: false,
  natFlag: 4,
  natBranchFlag: -1,
  useBranchFlags: false,
  receivedAvp: "i:42",
  receivedParam: "received",
  socketFlag: -1,
  socketHeader: "",
  usePath: false,
  pathMode: "strict",
  pathUseReceived: false,
});

export const flagBit = (flag: number): number => (flag < 0 ? 0 : 1 << flag);
