export interface HostAlias {
  readonly host: string;
  /** 0 for any. */
  readonly port: number;
}

/** What a script's settings decide about proxying. */
export interface ProxyConfig {
  /** Further names of the box. */
  aliases: HostAlias[];
  /** Whether a relayed INVITE is answered with 100 at once. */
  autoTrying: boolean;
  tryingReason: string;
  aggregateChallenges: boolean;
  /** Whether a 6xx stops the other branches and any further ones. */
  blockOn6xx: boolean;
  remap503: boolean;
  localCancelReason: boolean;
  passCancelReason: boolean;
  /** Whether replies of earlier steps of a serial fork still compete with those of the last. */
  keepEarlierReplies: boolean;
  appendFromTag: boolean;
  doubleRecordRoute: boolean;
  /** Whether Record-Route says `lr=on`, which some old phones need. */
  fullLr: boolean;
}

export const defaultProxyConfig = (): ProxyConfig => ({
  aliases: [],
  autoTrying: true,
  tryingReason: "trying -- your call is important to us",
  aggregateChallenges: true,
  blockOn6xx: true,
  remap503: true,
  localCancelReason: true,
  passCancelReason: true,
  keepEarlierReplies: true,
  appendFromTag: true,
  doubleRecordRoute: true,
  fullLr: false,
});
