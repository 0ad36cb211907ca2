import { generatePassword } from "../../services/accounts/passwords.ts";

/** A password is told back only if it was generated. */
export async function withPassword<Result extends object>(
  given: string | undefined,
  use: (password: string) => Promise<Result>,
): Promise<Result & { password: string | undefined }> {
  const password = given ?? generatePassword();
  return { ...(await use(password)), password: given === undefined ? password : undefined };
}

export const renderPassword = (password?: string): string[] =>
  password === undefined ? [] : [`Password: ${password}`];
