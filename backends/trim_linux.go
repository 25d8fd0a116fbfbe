package backends

/*
#include <malloc.h>
#include <sys/resource.h>

// The C library reserves 64 MiB of addresses for each thread. Under ulimit -v those would crowd out the run itself.
__attribute__((constructor)) static void spareAddresses(void) {
#ifdef __GLIBC__
	struct rlimit limit;
	if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
		mallopt(M_ARENA_MAX, 1);
	}
#endif
}

static void trim(void) {
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}
*/
import "C"

// returnFreedMemory hands the system what XLA's compiler has freed. The C library would keep it, in an arena for each
// thread, and every backend starts new threads.
func returnFreedMemory() { C.trim() }
