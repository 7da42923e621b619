/* Dining philosophers. The last one takes the right fork first, so there is no deadlock. */
#define N $N
#define LEFT ((_pid + N - 1) % N)
#define RIGHT ((_pid + 1) % N)
#define FIRST (_pid == N - 1 -> RIGHT : _pid)
#define SECOND (_pid == N - 1 -> _pid : RIGHT)

bool taken[N], eating[N];

active [N] proctype philosopher() {
    do
    :: d_step { skip };
       d_step { !taken[FIRST] -> taken[FIRST] = true };
       d_step {
           !taken[SECOND] -> taken[SECOND] = true;
           eating[_pid] = true;
           assert(!eating[LEFT] && !eating[RIGHT])
       };
       d_step { eating[_pid] = false; taken[_pid] = false; taken[RIGHT] = false }
    od
}
