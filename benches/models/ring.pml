/* A token ring. A frame can become ready at any station, which sends it when the token comes by. */
#define N $N

bool ready[N];
byte senders;
/* Whether the token is on the link that leads to this station. */
bool token[N] = { true, false };

active [N] proctype station() {
    do
    :: d_step { token[_pid] -> token[_pid] = false };
       if
       :: d_step { ready[_pid] -> senders++; assert(senders == 1) };
          d_step { senders--; ready[_pid] = false }
       :: d_step { !ready[_pid] }
       fi;
       d_step { token[(_pid + 1) % N] = true }
    od
}

active proctype hosts() {
    do
    :: d_step { !ready[$i] -> ready[$i] = true }
    od
}
