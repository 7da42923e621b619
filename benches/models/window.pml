/* The go-back-N sliding window, over two channels that keep the order and may lose what is first in them. */
/* The sequence numbers. The window is one less. */
#define N $N
#define CAPACITY 4
#define DISTANCE(a, b) ((b + N - a) % N)

/* The oldest frame that is not acknowledged, how many are not, and how many of those have gone out in this try. */
byte base, pending, sent, expected;
chan frames = [CAPACITY] of { byte };
chan acks = [CAPACITY] of { byte };
hidden byte ack, covered;

active proctype sender() {
    do
    :: d_step { pending < N - 1 -> pending++ }
    :: d_step { sent < pending && nfull(frames) -> frames ! (base + sent) % N; sent++ }
    :: d_step { sent > 0 -> sent = 0 }
    :: d_step {
           acks ? ack;
           covered = DISTANCE(base, ack);
           if
           :: covered <= pending -> base = ack; pending = pending - covered; sent = (sent > covered -> sent - covered : 0)
           :: else
           fi;
           assert(DISTANCE(base, expected) <= pending)
       }
    od
}

active proctype receiver() {
    do
    :: d_step { frames ? eval(expected); expected = (expected + 1) % N; assert(DISTANCE(base, expected) <= pending) }
    :: acks ! expected
    od
}

active proctype noise() {
    do
    :: frames ? _
    :: acks ? _
    od
}
