package main

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/internal/results/reports"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/models"
)

func studyFlags(own cli.Flag, without ...string) []cli.Flag {
	return slices.Concat([]cli.Flag{own, &cli.IntFlag{Name: "seeds", Value: 3, Usage: "train each with `N` seeds"}}, problemFlags(without...),
		[]cli.Flag{pluginFlag(), &cli.StringFlag{Name: "out", Usage: "write into `DIR`, and go on from the runs there (default runs/NAME-COMMAND)"},
			&cli.StringFlag{Name: "shard", Usage: "train only the share `I/N` of the runs, with I from 1 to N"},
			&cli.BoolFlag{Name: "merge", Usage: "train nothing, and put the shards' runs together", DisableDefaultText: true},
			&cli.StringSliceFlag{Name: "from", Usage: "let --merge also take the runs of a shard that wrote into `DIR`"}})
}

func compareCommand() *cli.Command {
	return &cli.Command{
		Name: "compare", ArgsUsage: "PROBLEM", Usage: "set methods side by side on one problem",
		Flags: studyFlags(&cli.StringFlag{Name: "methods", Value: strings.Join(studies.PaperMethods, ","), Usage: "a `LIST` of methods, or all"}, "method"),
		Action: func(c *cli.Context) error {
			return study(c, func(p *problems.Problem) ([]studies.Variant, error) {
				names := syntax.SplitList(c.String("methods"))
				if c.String("methods") == "all" {
					names = slices.Concat(studies.PaperMethods, problems.Choices("method"))
				}
				variants := studies.Methods(names)
				if p.Settings.Optimizer == "auto" {
					// Left to itself, auto would give the methods different optimisers.
					for _, variant := range variants {
						variant.Set[problems.SettingPrefix+"optimizer"] = "adam"
					}
				}
				return variants, nil
			})
		},
	}
}

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name: "sweep", ArgsUsage: "PROBLEM", Usage: "set values of settings or constants side by side on one problem",
		Flags: studyFlags(&cli.StringSliceFlag{Name: "vary", Usage: "try each value in `NAME=A,B,C`; repeat it for every combination"}),
		Action: func(c *cli.Context) error {
			return study(c, func(p *problems.Problem) ([]studies.Variant, error) { return sweepVariants(p, c.StringSlice("vary")) })
		},
	}
}

func sweepVariants(p *problems.Problem, varied []string) ([]studies.Variant, error) {
	const remedy = "name a setting or a constant and its values, as in --vary learning_rate=1e-3,1e-2"
	if len(varied) == 0 {
		return nil, faults.New("nothing is varied; %s", remedy)
	}
	var axes []studies.Axis
	for _, item := range varied {
		key, list, _ := strings.Cut(syntax.Unquoted(item), "=")
		if key == "" || list == "" {
			return nil, faults.New("--vary %s: %s", item, remedy)
		}
		isConstant := slices.ContainsFunc(p.Constants, func(c problems.Named) bool { return syntax.SameName(c.Name, key) })
		if !isConstant && !strings.HasPrefix(key, problems.SettingPrefix) {
			known := problems.SettingNames()
			if !slices.Contains(known, key) {
				for _, constant := range p.Constants {
					known = append(known, constant.Name)
				}
				return nil, faults.New("--vary %s: no such setting or constant; %s", key, faults.Suggest(key, known))
			}
			key = problems.SettingPrefix + key
		}
		axes = append(axes, studies.Axis{Key: key, Values: syntax.SplitList(list)})
	}
	return studies.Combinations(axes)
}

func readSharding(c *cli.Context, plan *studies.Plan) error {
	switch {
	case c.IsSet("from") && !c.Bool("merge"):
		return faults.New("--from names a folder to merge; add --merge")
	case c.IsSet("shard") && c.Bool("merge"):
		return faults.New("--shard trains and --merge does not; give one of them")
	case c.Bool("merge"):
		plan.Merge = []string{}
		for _, dir := range c.StringSlice("from") {
			plan.Merge = append(plan.Merge, filepath.Join(dir, "runs"))
		}
	case c.IsSet("shard"):
		own, all, _ := strings.Cut(c.String("shard"), "/")
		plan.Shard, _ = strconv.Atoi(own)
		plan.Shards, _ = strconv.Atoi(all)
		if plan.Shard < 1 || plan.Shard > plan.Shards {
			return faults.New("--shard %s: expected I/N with I from 1 to N, as in --shard 2/8", c.String("shard"))
		}
	}
	return nil
}

func study(c *cli.Context, variantsOf func(*problems.Problem) ([]studies.Variant, error)) error {
	request, err := readRequest(c)
	if err != nil {
		return err
	}
	p, err := abandonable(c.Context, func() (*problems.Problem, error) { return problems.Load(request.path, request.options) })
	if err != nil {
		return err
	}
	plan := studies.Plan{Kind: c.Command.Name, Seeds: c.Int("seeds"),
		Open: func(p *problems.Problem) (*backends.Backend, error) { return host(c).Open(c.Context, p) },
		Load: func(set map[string]string) (*problems.Problem, error) {
			changed := request
			changed.options.Set = maps.Clone(request.options.Set)
			maps.Copy(changed.options.Set, set)
			return changed.load()
		}}
	if plan.Variants, err = variantsOf(p); err != nil {
		return err
	}
	if most := studies.MaxRuns / len(plan.Variants); plan.Seeds < 1 || plan.Seeds > most {
		return faults.New("--seeds %d: use a number from 1 to %d", plan.Seeds, most)
	}
	if err := readSharding(c, &plan); err != nil {
		return err
	}
	schedule, err := abandonable(c.Context, func() (studies.Schedule, error) { return plan.Schedule(c.Context) })
	if err != nil {
		return err
	}
	schedule.Reads = inputs(c, runs.FilesOf(schedule.Problems()...)...)
	dir := cmp.Or(c.String("out"), filepath.Join("runs", p.Name+"-"+plan.Kind))
	if plan.Shards > 0 {
		return runShard(c, schedule, dir)
	}
	return runStudy(c, schedule, dir)
}

// checkStudyFolder refuses a folder in which the study's files would take the place of a run's or a user's.
func checkStudyFolder(dir string) error {
	if len(folders.Held(dir, models.FileName)) > 0 {
		return faults.At(dir, 0, "it holds the results of a run; name another folder with --out")
	}
	if held := folders.Held(dir, studies.Files...); len(held) > 0 && !studies.IsIn(dir) {
		return faults.At(dir, 0, "the study would replace files that no study wrote (%s); move them, or name another folder with --out", shortList(held))
	}
	return nil
}

func runSchedule(c *cli.Context, schedule studies.Schedule, dir string) (*studies.Study, error) {
	if err := checkStudyFolder(dir); err != nil {
		return nil, err
	}
	meter := newMeter()
	defer meter.close()
	schedule.RunsDir, schedule.Progress = filepath.Join(dir, "runs"), meter.show
	return schedule.Run(c.Context)
}

func runShard(c *cli.Context, schedule studies.Schedule, dir string) error {
	dir, release, err := folders.Share(dir)
	if err != nil {
		return err
	}
	defer release()
	result, err := runSchedule(c, schedule, dir)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("The runs of shard %d/%d are in %s. When every shard is done, give --merge in place of --shard.\n", schedule.Shard, schedule.Shards, dir)
	return answer(c, result, text+ifInterrupted(result))
}

func runStudy(c *cli.Context, schedule studies.Schedule, dir string) error {
	folder, err := claimFolder(dir, studies.Files, schedule.Reads)
	if err != nil {
		return err
	}
	defer folder.Release()
	result, err := runSchedule(c, schedule, folder.Dir)
	if err != nil {
		return err
	}
	text := result.Headline() + "\nMedians over the seeds; a lower Borda sum is better."
	if err := result.Save(folder, reports.WriteStudy); err != nil {
		return answerUnsaved(c, result, text+"\n", err)
	}
	return answer(c, result, fmt.Sprintf("%s Every figure is in %s.\n%s", text, folder.Dir, ifInterrupted(result)))
}

func ifInterrupted(result *studies.Study) string {
	if result.Interrupted {
		return "The study was interrupted; the same command goes on from here.\n"
	}
	return ""
}
