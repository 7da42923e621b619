// Symbolic algorithms as a library: source("reach.slang") defines them.

// The least set that holds `start` and is closed under the function `step`.
def closure(start, step) {
  reached := zeroMdd;
  while (!empty(start)) {
    reached := or(reached, start);
    start := and(step(start), not(reached));
  }
  return reached;
}

def reachable(M) {
  return closure(init_reg(M), def (states) { return post(M, states); });
}

// The states from which `goal` can be reached.
def leading_to(M, goal) {
  return closure(goal, def (states) { return pre(M, states); });
}

// An invariant holds if no initial state leads to a state that breaks it.
def holds_backwards(M, invariant) {
  return empty(and(init_reg(M), leading_to(M, not(create_mdd(M, invariant)))));
}
