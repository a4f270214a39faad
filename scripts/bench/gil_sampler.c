/* Counts the ticks of SIGPROF by whether the running thread holds the GIL, which Python's own handlers cannot tell. */

#include <signal.h>

int PyGILState_Check(void);

volatile long ticks[2]; /* without the GIL, and with it */
static void (*python_handler)(int);

static void count(int number) {
    ticks[PyGILState_Check() != 0]++;
    python_handler(number);
}

void install(void) {
    struct sigaction action;
    sigaction(SIGPROF, 0, &action);
    python_handler = action.sa_handler;
    action.sa_handler = count;
    action.sa_flags |= SA_RESTART;
    sigaction(SIGPROF, &action, 0);
}
