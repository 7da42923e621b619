// Checks the token ring with algorithms of our own, and compares them with the built-in check.

load("ring.rm");
source("reach.slang");

print("reachable:", reachable(Ring));
for (invariant in [OneSender, ThirdIsSilent]) {
  verdict := holds_backwards(Ring, invariant);
  assert(verdict == inv_check(Ring, invariant));
  if (verdict) print(invariant, "holds");
  else print(invariant, "fails after", length(counterexample()) - 1, "rounds");
}
