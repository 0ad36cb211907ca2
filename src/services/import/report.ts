/** What an import has done, or in a dry run would do. */
export interface Report {
  readonly isDryRun: boolean;
  readonly tables: { name: string; rows: number; taken: number }[];
  /** Each with its reason. */
  readonly leftOut: string[];
  readonly notes: string[];
}
