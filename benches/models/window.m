-- The go-back-N sliding window, over two channels that keep the order and may lose what is first in them.
const
  -- The sequence numbers. The window is one less.
  N: $N;
  CAPACITY: 4;

type
  Number: 0 .. N - 1;
  Channel: record length: 0 .. CAPACITY; items: array [0 .. CAPACITY - 1] of Number; end;

var
  -- The oldest frame that is not acknowledged, how many are not, and how many of those have gone out in this try.
  base, pending, sent, expected: Number;
  frames, acks: Channel;

function distance(a: Number; b: Number): Number; begin return (b + N - a) % N; end;

procedure push(var c: Channel; item: Number); begin c.items[c.length] := item; c.length := c.length + 1; end;

procedure pop(var c: Channel); begin
  for k := 1 to CAPACITY - 1 do c.items[k - 1] := c.items[k]; end;
  c.items[CAPACITY - 1] := 0;
  c.length := c.length - 1;
end;

startstate begin base := 0; pending := 0; sent := 0; expected := 0; clear frames; clear acks; end;

rule "accept" pending < N - 1 ==> begin pending := pending + 1; end;
rule "send" sent < pending & frames.length < CAPACITY ==> begin push(frames, (base + sent) % N); sent := sent + 1; end;
rule "time out" sent > 0 ==> begin sent := 0; end;
rule "deliver" frames.length > 0 & frames.items[0] = expected ==> begin pop(frames); expected := (expected + 1) % N; end;
rule "lose frame" frames.length > 0 ==> begin pop(frames); end;
rule "acknowledge" acks.length < CAPACITY ==> begin push(acks, expected); end;
rule "slide" acks.length > 0 & distance(base, acks.items[0]) <= pending ==>
  var covered: Number;
  begin
    covered := distance(base, acks.items[0]);
    base := acks.items[0];
    pending := pending - covered;
    sent := sent > covered ? sent - covered : 0;
    pop(acks);
  end;
rule "lose ack" acks.length > 0 ==> begin pop(acks); end;

invariant "within window" distance(base, expected) <= pending;
