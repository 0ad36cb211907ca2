export interface AuthConfig {
  /** How long a nonce is accepted, in ms. */
  nonceLifetime: number;
}

export const defaultAuthConfig = (): AuthConfig => ({ nonceLifetime: 300_000 });
