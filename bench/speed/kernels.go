package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/janpfeifer/must"
	"golang.org/x/sys/cpu"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// kernels times the host's JᵀJ with each kernel that this processor has, beside the best float64 product of XLA and NumPy.
func (b *bench) kernels(string) (rows []row) {
	type kernel struct {
		name      string
		isMissing bool
		turnedOff string // the processor's features, in the form of GODEBUG
	}
	all := slices.DeleteFunc([]kernel{
		{"AVX-512", !cpu.X86.HasAVX512F, ""},
		{"AVX2", !cpu.X86.HasAVX2, "cpu.avx512f=off"},
		{"plain Go", runtime.GOARCH == "arm64", "cpu.avx2=off"},
		{"NEON", runtime.GOARCH != "arm64", ""},
	}, func(k kernel) bool { return k.isMissing })
	var peak float64
	must.M(json.Unmarshal(output(b.script("peak.py", "float64")...), &peak))
	for _, k := range all {
		var rate float64
		must.M(json.Unmarshal(output(append([]string{"env", "GODEBUG=" + k.turnedOff}, asRole(multiplier, fmt.Sprint(b.unlessQuick(2400, 240)))...)...), &rate))
		rows = append(rows, row{"JᵀJ, " + k.name, figure{rate, "GFLOP/s"}, figure{peak, "GFLOP/s"}, "the peak", true})
	}
	return rows
}

// gramRate is the best of several rounds in GFLOP/s, and counts only the triangle that is needed.
func gramRate(columns int) float64 {
	const rows, rounds = 1024, 8
	transpose, normal := linear.Dense(columns, rows, make([]float64, columns*rows)), linear.Dense(columns, columns, make([]float64, columns*columns))
	for i := range transpose.Data {
		transpose.Data[i] = rand.NormFloat64()
	}
	least := math.Inf(1)
	for range rounds {
		began := time.Now()
		linear.AddGram(normal, 1, transpose)
		least = min(least, time.Since(began).Seconds())
	}
	return float64(rows*columns*(columns+1)) / least / 1e9
}
