package trainers

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// changesBetween words the first few differences between two statements of a problem.
func changesBetween(was, now map[string]string) []string {
	const mostShown = 4
	all := maps.Clone(now)
	maps.Copy(all, was)
	var changes, ofOrder []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		before, old := was[name]
		after, kept := now[name]
		change := fmt.Sprintf("%s was %q and is now %q", name, before, after)
		switch {
		case before == after && old == kept, !old && strings.HasPrefix(name, problems.SettingPrefix): // a setting of a later release
		case strings.HasPrefix(name, "the order"):
			ofOrder = append(ofOrder, change)
		case !old:
			changes = append(changes, name+" is new")
		case !kept:
			changes = append(changes, name+" is gone")
		default:
			changes = append(changes, change)
		}
	}
	if len(changes) == 0 {
		changes = ofOrder
	}
	return changes[:min(len(changes), mostShown)]
}
