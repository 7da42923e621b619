/* A filter lock of three levels, each of which holds one process back.
   A process waits at a level while it came last and another is as high. */
#define N $N
#define TOP 3
#define MAY_PASS (victim[level[_pid]] != _pid || true \
    && (_pid == $i || level[$i] < level[_pid]) \
    )

byte level[N], victim[TOP + 1], critical;

active [N] proctype process() {
    do
    :: d_step { level[_pid]++ };
       d_step { victim[level[_pid]] = _pid };
       if
       :: d_step { level[_pid] < TOP && MAY_PASS }
       :: d_step { level[_pid] == TOP && MAY_PASS -> critical++; assert(critical <= N - TOP) };
          d_step { critical--; level[_pid] = 0 }
       fi
    od
}
