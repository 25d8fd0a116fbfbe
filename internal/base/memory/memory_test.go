package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestLimitIsTheLeastThatAnythingTells(t *testing.T) {
	root := fstest.MapFS{"proc/self/cgroup": {Data: []byte("0::/jobs/7\n")}}
	for _, step := range [][3]string{
		{"sys/fs/cgroup/jobs/7/memory.max", "max\n", "64 GiB"},
		{"proc/meminfo", "MemTotal:        8388608 kB\nMemFree: 1 kB\n", "8 GiB"},
		{"sys/fs/cgroup/jobs/memory.max", "1610612736\n", "1.5 GiB"},
		{"sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n", "512 MiB"},
	} {
		root[step[0]] = &fstest.MapFile{Data: []byte(step[1])}
		if got := Size(limitIn(root)); got != step[2] {
			t.Errorf("with %s the limit is %s, want %s", step[0], got, step[2])
		}
	}
}

func TestUlimitCountsLessWhatIsReserved(t *testing.T) {
	for limits, want := range map[string]float64{
		"Max data size  unlimited  unlimited  bytes\nMax address space  unlimited  unlimited  bytes":  math.Inf(1),
		"Max data size  unlimited  unlimited  bytes\nMax address space  2147483648  unlimited  bytes": 1<<30 + 10<<20 - 6*threadStack,
		"Max data size  524288000  unlimited  bytes\nMax address space  2147483648  unlimited  bytes": 410<<20 - 6*threadStack,
		"Max address space  1000  1000  bytes":                                                        0,
	} {
		root := fstest.MapFS{"proc/self/limits": {Data: []byte(limits)},
			"proc/self/status": {Data: []byte("VmSize:\t1048576 kB\nRssAnon:\t10240 kB\nVmData:\t102400 kB\n")}}
		if got := leftIn(root, 2); got != want {
			t.Errorf("%s leaves %g; want %g", limits, got, want)
		}
	}
}
