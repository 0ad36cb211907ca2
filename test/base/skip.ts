/** Gives `test`, or one that skips and says why. */
export function skipUnless(test, possible, reason) {
  if (possible) return test;
  return (name) => {
    console.log(`Skipped "${name}": ${reason}`);
    test.skip(name, () => {});
  };
}

/** The same for what a machine may lack, but CI must have. */
export function needing(test, possible, reason) {
  if (possible || !process.env.CI) return skipUnless(test, possible, reason);
  return (name) =>
    test(name, () => {
      throw new Error(reason);
    });
}
