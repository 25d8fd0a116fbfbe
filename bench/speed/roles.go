package main

import (
	"encoding/json"
	"os"
	"slices"
	"strconv"

	"github.com/janpfeifer/must"
)

// What needs a process of its own is done by a copy of this program, which is given one of these as its first argument.
const (
	watcher = "role:watch" // COMMAND...: runs it, and prints its usage
	starter = "role:start" // PROBLEM: trains, and prints the time at which the first step was done
	scaler  = "role:scale" // PROBLEM TIMES STEPS: trains on TIMES the points, and prints the milliseconds of a step

	dualScaler = "role:dual" // COORDINATES STEPS: prints the milliseconds of a dual step
	multiplier = "role:gram" // COLUMNS: prints the GFLOP/s of JᵀJ
)

func asRole(role string, args ...string) []string {
	return slices.Concat([]string{must.M1(os.Executable()), role}, args)
}

// playRole says whether the arguments named a role.
func playRole(args []string) bool {
	if len(args) < 2 {
		return false
	}
	answer := json.NewEncoder(os.Stdout).Encode
	switch args[0] {
	case watcher:
		must.M(answer(runWatched(args[1:])))
	case starter:
		must.M(answer(firstStepDone(args[1])))
	case scaler:
		must.M(answer(stepWithMorePoints(args[1], must.M1(strconv.Atoi(args[2])), must.M1(strconv.Atoi(args[3])))))
	case dualScaler:
		must.M(answer(dualMilliseconds(must.M1(strconv.Atoi(args[1])), must.M1(strconv.Atoi(args[2])))))
	case multiplier:
		must.M(answer(gramRate(must.M1(strconv.Atoi(args[1])))))
	default:
		return false
	}
	return true
}
