-- Dining philosophers. The last one takes the right fork first, so there is no deadlock.
const N: $N;

type
  Seat: 0 .. N - 1;
  Phase: enum { thinking, hungry, one_fork, eating };

var
  phase: array [Seat] of Phase;
  taken: array [Seat] of boolean;

startstate begin
  for i: Seat do phase[i] := thinking; taken[i] := false; end;
end;

ruleset i: Seat do
  alias right: (i + 1) % N; first: i = N - 1 ? 0 : i; second: i = N - 1 ? i : i + 1 do
    rule "wake" phase[i] = thinking ==> begin phase[i] := hungry; end;
    rule "take first" phase[i] = hungry & !taken[first] ==> begin phase[i] := one_fork; taken[first] := true; end;
    rule "take second" phase[i] = one_fork & !taken[second] ==> begin phase[i] := eating; taken[second] := true; end;
    rule "release" phase[i] = eating ==> begin phase[i] := thinking; taken[i] := false; taken[right] := false; end;
  end;
end;

invariant "exclusion" forall i: Seat do !(phase[i] = eating & phase[(i + 1) % N] = eating) end;
