package problems

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// Settings are the keys of the train table and of presets. A zero or "auto" leaves the choice to the trainer.
// The tags give each key's name, and its choices or its range.
type Settings struct {
	Method      string  `json:"method" choices:"dc-pinn pinn pinn-ineq hpinn-penalty hpinn-al al-pinn dc-no-lambda dc-no-m dc-static"`
	Optimizer   string  `json:"optimizer" choices:"auto adam lbfgs gauss-newton"`
	Model       string  `json:"model" choices:"auto network patches"`
	Steps       int     `json:"steps" range:"1 1e9"`
	Seconds     float64 `json:"seconds" range:"0.001 1e8"`
	Seed        int     `json:"seed" range:"0 9e15"`
	Backend     string  `json:"backend" choices:"auto cpu cuda tpu"`
	Devices     int     `json:"devices" range:"1 256"`
	Derivatives string  `json:"derivatives" choices:"taylor nested"`
	Precision   string  `json:"precision" choices:"auto float32 float64"`
	Products    string  `json:"products" choices:"float32 fast"`
	Tolerance   float64 `json:"tolerance" range:"1e-15 1"`
	Accuracy    float64 `json:"accuracy" range:"1e-15 0.1"`
	Estimate    string  `json:"estimate" choices:"domain data"`
	Certify     bool    `json:"certify"`
	Slack       float64 `json:"slack" range:"0 1e300"`

	Layers     []int  `json:"layers" range:"1 4096"`
	Activation string `json:"activation" choices:"tanh sin softplus sigmoid swish"`
	Output     string `json:"output" choices:"identity abs softplus"`
	Scale      string `json:"scale" choices:"auto inputs none"`
	Hard       string `json:"hard" choices:"distance box"`

	Sampling           string  `json:"sampling" choices:"auto grid uniform latin data"`
	ConstraintSampling string  `json:"constraint_sampling" choices:"auto grid uniform latin data"`
	Points             int     `json:"points" range:"1 1e7" round:"down"`
	ConstraintPoints   int     `json:"constraint_points" range:"1 1e7" round:"down"`
	InitialPoints      int     `json:"initial_points" range:"1 1e7" round:"down"`
	EdgePoints         int     `json:"edge_points" range:"1 1e7" round:"down"`
	Holdout            float64 `json:"holdout" range:"0 0.5"`

	LearningRate float64 `json:"learning_rate" range:"1e-12 1e6"`
	DecayRate    float64 `json:"decay_rate" range:"1e-6 1"`
	DecaySteps   int     `json:"decay_steps" range:"1 1e9"`
	WeightDecay  float64 `json:"weight_decay" range:"0 1"`
	Hinge        string  `json:"hinge" choices:"smooth softplus squared"`
	HingeWidth   float64 `json:"hinge_width" range:"1e-12 1e6"`
	MRate        float64 `json:"m_rate" range:"0 1e6"`
	MEvery       int     `json:"m_every" range:"1 1e9"`
	LambdaEvery  int     `json:"lambda_every" range:"1 1e9"`
	Beta         float64 `json:"beta" range:"1 1e3"`
	OuterSteps   int     `json:"outer_steps" range:"1 1e3"`
}

func defaultSettings() Settings {
	s := Settings{Holdout: 0.1, LearningRate: 1e-3, DecayRate: 0.9, DecaySteps: 2000, WeightDecay: 1e-4, HingeWidth: 1e-4,
		MRate: 1e-2, MEvery: 100, LambdaEvery: 100, Beta: 2, OuterSteps: 10}
	for field, value := range reflect.ValueOf(&s).Elem().Fields() {
		if choices := strings.Fields(field.Tag.Get("choices")); len(choices) > 0 {
			value.SetString(choices[0])
		}
	}
	return s
}

// SettingNames lists the settings.
func SettingNames() []string {
	var names []string
	for field := range reflect.TypeFor[Settings]().Fields() {
		names = append(names, field.Tag.Get("json"))
	}
	return names
}

// Choices lists what a setting may be, the default first.
func Choices(setting string) []string {
	return strings.Fields(reflect.TypeFor[Settings]().Field(slices.Index(SettingNames(), setting)).Tag.Get("choices"))
}

func (p *Problem) readSettings(root, preset *entry, set map[string]string) error {
	p.Settings = defaultSettings()
	for _, other := range root.get("presets").list() {
		if !other.isTable() {
			return other.fault("expected a table: write [presets.NAME] on a line, and its settings below")
		}
		for _, constant := range other.get("constants").list() {
			if root.get("constants").named(constant.key) == nil {
				return constant.fault("no such constant; %s", faults.Suggest(constant.key, root.get("constants").keys()))
			}
		}
		// Only the keys: the values of a preset that is not in use may not suit the constants that are.
		if err := p.laySettings(nil, other.children); err != nil {
			return err
		}
	}
	entries := slices.Concat(root.get("train").list(), preset.list())
	for _, key := range slices.Sorted(maps.Keys(set)) {
		if name, ok := strings.CutPrefix(key, SettingPrefix); ok {
			entries = append(entries, &entry{key: name, path: "the setting " + name, value: set[key]})
		}
	}
	p.isHoldoutGiven = slices.ContainsFunc(entries, func(e *entry) bool { return e.key == "holdout" })
	return p.laySettings(&p.Settings, entries)
}

func (p *Problem) laySettings(settings *Settings, entries []*entry) error {
	names := SettingNames()
	for _, e := range entries {
		i := slices.Index(names, strings.ReplaceAll(e.key, "-", "_"))
		switch {
		case e.key == "constants" && e.isTable():
			continue
		case i < 0 && p.lookUp(e.key) != nil && p.lookUp(e.key).table == "constants":
			return e.fault("this is a constant; write constants.%s", e.key)
		case i < 0:
			return e.fault("unknown setting; %s", faults.Suggest(e.key, names))
		case settings == nil:
			continue
		}
		if err := p.setSetting(reflect.ValueOf(settings).Elem().Field(i), reflect.TypeFor[Settings]().Field(i).Tag, e.value); err != nil {
			return e.blame(err)
		}
	}
	return nil
}

func (p *Problem) setSetting(target reflect.Value, tag reflect.StructTag, value any) error {
	switch target.Kind() {
	case reflect.String:
		choices, text := strings.Fields(tag.Get("choices")), fmt.Sprint(value)
		if !slices.Contains(choices, text) {
			return fmt.Errorf("%q is not a choice; %s", text, faults.Suggest(text, choices))
		}
		target.SetString(text)
		return nil
	case reflect.Bool:
		on, err := strconv.ParseBool(fmt.Sprint(value))
		if err != nil {
			return fmt.Errorf("%q is not allowed; use true or false", fmt.Sprint(value))
		}
		target.SetBool(on)
		return nil
	case reflect.Slice:
		return p.setList(target, tag, value)
	}
	var low, high float64
	if _, err := fmt.Sscan(tag.Get("range"), &low, &high); err != nil {
		return err
	}
	number, err := p.numberOf(value)
	if tag.Get("round") == "down" {
		number = math.Floor(number + 1e-9)
	}
	if err != nil || number < low || number > high || target.CanInt() && number != math.Trunc(number) {
		wanted := "a " + when(target.CanInt(), "whole ") + "number"
		return errors.Join(fmt.Errorf("%s is not allowed; use %s from %g to %g", strconv.Quote(fmt.Sprint(value)), wanted, low, high), err)
	}
	target.Set(reflect.ValueOf(number).Convert(target.Type()))
	return nil
}

func (p *Problem) setList(target reflect.Value, tag reflect.StructTag, value any) error {
	const maxLength = 64
	items, _ := value.([]any)
	if text, ok := value.(string); ok {
		for _, item := range syntax.SplitList(strings.Trim(text, "[] ")) {
			items = append(items, item)
		}
	}
	if len(items) == 0 || len(items) > maxLength {
		return fmt.Errorf("expected a list of 1 to %d numbers, as in [50, 50]", maxLength)
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := p.setSetting(target.Index(i), tag, item); err != nil {
			return err
		}
	}
	return nil
}

// WithDefaultPoints is the problem without the settings that say how points are drawn.
func (p *Problem) WithDefaultPoints() *Problem {
	plain := *p
	s := &plain.Settings
	s.Sampling, s.ConstraintSampling, s.Points, s.ConstraintPoints, s.InitialPoints, s.EdgePoints = "auto", "auto", 0, 0, 0, 0
	return &plain
}

// Tolerance is the largest estimated relative error of a solved problem.
func (p *Problem) Tolerance() float64 { return cmp.Or(p.Settings.Tolerance, 1e-2) }

// OfNetwork names the first setting that is not at its default and that only the network heeds, or gives "".
func (s Settings) OfNetwork() string {
	ofAnyModel := []string{"model", "steps", "seconds", "seed", "backend", "devices", "products", "tolerance", "accuracy", "estimate", "certify", "slack", "holdout"}
	given, usual := reflect.ValueOf(s), reflect.ValueOf(defaultSettings())
	for i, name := range SettingNames() {
		if !slices.Contains(ofAnyModel, name) && !reflect.DeepEqual(given.Field(i).Interface(), usual.Field(i).Interface()) {
			return name
		}
	}
	return ""
}
