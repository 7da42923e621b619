-- A token ring. A frame can become ready at any station, which sends it when the token comes by.
const N: $N;

type
  Station: 0 .. N - 1;
  Phase: enum { listening, holding, sending, done };

var
  phase: array [Station] of Phase;
  ready: array [Station] of boolean;
  -- Whether the token is on the link that leads to this station.
  token: array [Station] of boolean;

startstate begin
  for i: Station do phase[i] := listening; ready[i] := false; token[i] := i = 0; end;
end;

ruleset i: Station do
  rule "queue" !ready[i] ==> begin ready[i] := true; end;
  rule "seize" phase[i] = listening & token[i] ==> begin phase[i] := holding; token[i] := false; end;
  rule "decide" phase[i] = holding ==> begin phase[i] := ready[i] ? sending : done; end;
  rule "send" phase[i] = sending ==> begin phase[i] := done; ready[i] := false; end;
  rule "forward" phase[i] = done ==> begin phase[i] := listening; token[(i + 1) % N] := true; end;
end;

invariant "exclusion"
  forall i: Station do forall k: Station do phase[i] = sending & phase[k] = sending -> i = k end end;
