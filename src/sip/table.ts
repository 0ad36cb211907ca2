/** The table that the C parser writes, as native/parser.h declares it. A span is a start offset followed by an end. */

export const MAX_MESSAGE = 65535;
export const MAX_HEADERS = 256;

export const Field = {
  /** 0, or the first fault found: an index into `native.parseErrors`. The other fields hold what could still be read. */
  Error: 0,
  /** 0 in a request. */
  Status: 1,
  /** Where the start line begins, after any empty lines. */
  Start: 2,
  HeadersStart: 3,
  /** Where the empty line begins. */
  HeadersEnd: 4,
  /** Span. Its end is the end of the message. */
  Body: 5,
  /** Span: from the start line of a request, from CSeq in a response. */
  Method: 7,
  /** Span: the Request-URI, or the reason phrase. */
  Target: 9,
  CallId: 11,
  FromUri: 13,
  FromTag: 15,
  ToUri: 17,
  ToTag: 19,
  CSeqHigh: 21,
  CSeqLow: 22,
  /** Its value plus one; 0 without the header. */
  MaxForwards: 23,
  /** Span of the topmost Via value, of which the following fields are parts. Empty when not even sent-by is readable. */
  Via: 24,
  /** Where the next value in the same header starts, or 0. */
  ViaNext: 26,
  ViaTransport: 27,
  /** Span; an IPv6 reference keeps its brackets. */
  ViaHost: 29,
  ViaPort: 31,
  ViaBranch: 32,
  /** Span of the whole parameter, from its semicolon. */
  ViaRport: 34,
  /** Span of the whole parameter, from its semicolon. */
  ViaReceived: 36,
  HeaderCount: 38,
  /** `HeaderCount` rows follow. */
  Headers: 39,
} as const;

/** One header. It ends where the next starts. `Value` is a span without the white space around it. */
export const Row = { Kind: 0, Start: 1, Value: 2, SIZE: 4 } as const;

export const TABLE_SIZE = Field.Headers + MAX_HEADERS * Row.SIZE;

/** The values of `Field.Error` that are handled otherwise than by a 400. */
export const ParseError = {
  /** Nothing but CR, LF, space, tab and NUL: a keepalive. */
  Empty: 1,
  /** Streams only: more bytes are needed. Once the headers are whole, `Body` tells how many. */
  Incomplete: 2,
  /** The first line is neither a request line nor a status line. */
  NotSip: 3,
  Version: 4,
  TooLarge: 5,
} as const;

/** `Row.Kind`, for full and compact names alike. */
export const Header = {
  Other: 0,
  Via: 1,
  From: 2,
  To: 3,
  CallId: 4,
  CSeq: 5,
  Contact: 6,
  MaxForwards: 7,
  Route: 8,
  RecordRoute: 9,
  ContentLength: 10,
  ContentType: 11,
  Expires: 12,
  Authorization: 13,
  ProxyAuthorization: 14,
  WwwAuthenticate: 15,
  ProxyAuthenticate: 16,
  Require: 17,
  ProxyRequire: 18,
  Supported: 19,
  Allow: 20,
  Path: 21,
  Reason: 22,
  UserAgent: 23,
  ReferTo: 24,
} as const;
export type HeaderKind = (typeof Header)[keyof typeof Header];
