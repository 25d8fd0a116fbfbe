package memory

import (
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
