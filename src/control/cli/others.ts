/** The commands that a server has no use for. */
import { addBackups } from "./backups.ts";
import { addFirmware } from "./firmware.ts";
import { addSerctl } from "./serctl.ts";
import { addVoicemail } from "./voicemail.ts";
import { addWatching } from "./watching.ts";

export { OPERATIONS } from "../operations/all.ts";
export { fromSerctl } from "./serctl.ts";

/** Those that are not operations. */
export const COMMANDS = [addWatching, addBackups, addFirmware, addVoicemail, addSerctl];
