/* Ten philosophers, with one statement for each action of the agent that psi-repl is given. */
#define N 10
bit taken[N];

active [N] proctype Phil() {
  do
  :: d_step { !taken[_pid] -> taken[_pid] = 1 };
     d_step { !taken[(_pid + 1) % N] -> taken[(_pid + 1) % N] = 1 };
     skip;
     taken[_pid] = 0;
     taken[(_pid + 1) % N] = 0
  od
}
