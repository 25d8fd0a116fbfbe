package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os/exec"
	"strings"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// describe gives a peer all but the terms' formulas, which it has for itself.
func (s *step) describe(steps int) map[string]any {
	p := s.problem
	constants, unknowns := map[string]float64{}, map[string]float64{}
	for _, constant := range p.Constants {
		constants[constant.Name], _ = constant.Value.Number()
	}
	for k, value := range s.ansatz.Unknowns(s.parameters) {
		unknowns[p.Unknowns[k].Name] = value
	}
	var batches []map[string]any
	for k, batch := range s.batches {
		batches = append(batches, map[string]any{"terms": s.terms[k], "points": batch.Points.Coordinates, "observed": batch.Points.Columns[p.ObservedColumn(0):]})
	}
	var ranges [][2]float64
	for _, c := range p.Coordinates {
		ranges = append(ranges, [2]float64{c.Min, c.Max})
	}
	return map[string]any{"problem": p.Name, "ranges": ranges, "coordinates": strings.Join(p.CoordinateNames(), ""), "fields": p.FieldNames(), "settings": p.Settings,
		"constants": constants, "unknowns": unknowns, "layers": describeLayers(s.ansatz, s.parameters), "batches": batches, "steps": steps, "later_step": laterStep}
}

func describeLayers(ansatz *networks.Ansatz, parameters []float64) (layers []map[string]any) {
	for _, l := range ansatz.Layers()[0] {
		layers = append(layers, map[string]any{"weights": parameters[l.Start:l.Biases()], "biases": parameters[l.Biases():l.End()]})
	}
	return layers
}

// peer is a running script that takes steps, and waits on its input between its turns. See peers/job.py.
type peer struct {
	command  *exec.Cmd
	input    io.WriteCloser
	output   *json.Decoder
	messages bytes.Buffer
}

type turn struct {
	Seconds   float64
	Losses    [2]float64 // at the turn's first step and at the later one
	Compiling float64    // seconds to trace and compile
}

func startPeer(command []string, job map[string]any) *peer {
	p := &peer{command: newCommand(command)}
	p.command.Stderr = &p.messages
	p.input, p.output = must.M1(p.command.StdinPipe()), json.NewDecoder(must.M1(p.command.StdoutPipe()))
	if err := p.command.Start(); err != nil {
		log.Fatalf("%v; name a Python that has the peers with --python", err)
	}
	p.check(json.NewEncoder(p.input).Encode(job))
	return p
}

func (p *peer) turn(way string) (t turn) {
	p.check(errors.Join(json.NewEncoder(p.input).Encode(way), p.output.Decode(&t)))
	return t
}

func (p *peer) check(err error) {
	if err != nil {
		err = errors.Join(err, p.input.Close(), p.command.Wait())
		log.Fatalf("%s%s did not answer: %v", &p.messages, p.command, err)
	}
}

func (p *peer) close() {
	must.M(p.input.Close())
	must.M(p.command.Wait())
}
