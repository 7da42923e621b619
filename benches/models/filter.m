-- A filter lock of three levels, each of which holds one process back.
-- A process waits at a level while it came last and another is as high.
const N: $N; TOP: 3;

type
  Process: 0 .. N - 1;
  Level: 0 .. TOP;
  Phase: enum { climbing, yielding, waiting, critical };

var
  phase: array [Process] of Phase;
  level: array [Process] of Level;
  victim: array [Level] of Process;

startstate begin
  for i: Process do phase[i] := climbing; level[i] := 0; end;
  for l: Level do victim[l] := 0; end;
end;

ruleset i: Process do
  rule "climb" phase[i] = climbing ==> begin phase[i] := yielding; level[i] := level[i] + 1; end;
  rule "yield" phase[i] = yielding ==> begin phase[i] := waiting; victim[level[i]] := i; end;
  rule "pass" phase[i] = waiting & (victim[level[i]] != i | forall k: Process do k = i | level[k] < level[i] end) ==>
    begin phase[i] := level[i] = TOP ? critical : climbing; end;
  rule "leave" phase[i] = critical ==> begin phase[i] := climbing; level[i] := 0; end;
end;

function inside(): 0 .. N; var count: 0 .. N; begin
  count := 0;
  for i: Process do if phase[i] = critical then count := count + 1; end; end;
  return count;
end;

invariant "exclusion" inside() <= N - TOP;
