const REPERTOIRES = ["ab @£\n", "a@€{}[]~|^\\", "€", "@", "äΩ_ß\r", "aж中", "a😀👍🏽", "😀", "a`ç\t\x1b"].map(
  (each) => [...each],
);

/** Mostly of a length near the end of a part. */
export function randomText(random) {
  const pick = (all) => all[Math.floor(random() * all.length)];
  const repertoire = pick(REPERTOIRES);
  const length = pick([0, 8, 35, 67, 70, 80, 134, 153, 160, 306, 700]) + pick([-1, 0, 1, 2]);
  return Array.from({ length }, () => pick(repertoire)).join("");
}
