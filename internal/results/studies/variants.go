package studies

import (
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const (
	methodKey = problems.SettingPrefix + "method"
	// MaxRuns bounds the variants of a study times its seeds.
	MaxRuns = 10_000
)

// PaperMethods are those of the paper's main tables, in its order.
var PaperMethods = []string{"pinn", "pinn-ineq", "hpinn-penalty", "hpinn-al", "al-pinn", "dc-pinn"}

// Methods makes a variant of each method.
func Methods(names []string) []Variant {
	var variants []Variant
	for i, name := range names {
		if !slices.Contains(names[:i], name) {
			variants = append(variants, Variant{name, map[string]string{methodKey: name}})
		}
	}
	return variants
}

// Axis is a constant, or a setting under problems.SettingPrefix, with the values to try.
type Axis struct {
	Key    string
	Values []string
}

// Combinations makes a variant of every choice of one value from each axis, the last axis changing fastest.
func Combinations(axes []Axis) ([]Variant, error) {
	variants := []Variant{{Set: map[string]string{}}}
	for i, axis := range axes {
		if slices.ContainsFunc(axes[:i], func(other Axis) bool { return other.Key == axis.Key }) {
			return nil, faults.New("%s is varied twice; give all its values in one list", axis.Key)
		}
		if len(variants)*len(axis.Values) > MaxRuns {
			return nil, faults.New("the sweep has over %d combinations; vary less", MaxRuns)
		}
		var grown []Variant
		for _, variant := range variants {
			for _, value := range axis.Values {
				set := maps.Clone(variant.Set)
				set[axis.Key] = value
				name := variant.Name + ", " + strings.TrimPrefix(axis.Key, problems.SettingPrefix) + "=" + value
				grown = append(grown, Variant{strings.TrimPrefix(name, ", "), set})
			}
		}
		variants = grown
	}
	return variants, nil
}
