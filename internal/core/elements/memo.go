package elements

import "sync"

// memo keeps what was made for the latest two meshes. It is safe to use from many goroutines.
type memo[K comparable, V any] struct {
	lock           sync.Mutex
	latest, before map[K]func() V
}

func (m *memo[K, V]) get(key K, build func() V) V {
	m.lock.Lock()
	value := m.latest[key]
	if value == nil {
		value = m.before[key]
		if value == nil {
			value = sync.OnceValue(build)
		}
		if m.latest == nil {
			m.latest = map[K]func() V{}
		}
		m.latest[key] = value
	}
	m.lock.Unlock()
	return value()
}

// age forgets what has not been asked for since it was last called.
func (m *memo[K, V]) age() { m.latest, m.before = nil, m.latest }
