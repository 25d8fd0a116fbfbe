package problems

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Statement lists all that decides the course of training, each part by its name: the keys of the file, the settings
// and the data. Comments, spacing and the places of files are no part of it, nor are the limits of a run.
func (p *Problem) Statement() map[string]string {
	parts := map[string]string{}
	root, _ := parseDocument(p.File, p.Source) // it has been read before
	for _, table := range root.list() {
		if !slices.Contains([]string{"exact", "reference", "predict", "train", "presets"}, table.key) {
			table.state(parts)
			parts["the order of ["+table.key+"]"] = strings.Join(table.keys(), ", ")
		}
	}
	for _, constant := range p.Constants {
		if value, ok := constant.Value.Number(); ok {
			parts["constants."+constant.Name] = fmt.Sprint(value)
		}
	}
	for field, value := range reflect.ValueOf(p.Settings).Fields() {
		name := field.Tag.Get("json")
		if !slices.Contains([]string{"steps", "seconds", "backend", "devices", "products", "tolerance", "certify", "slack"}, name) {
			parts[SettingPrefix+name] = fmt.Sprint(value)
		}
	}
	for path, held := range p.Attachments {
		parts[path+".file"] = held.Identity()
	}
	if len(p.Interfaces) > 0 {
		parts[interfacesKey] = "joined"
	}
	for _, d := range p.Data {
		delete(parts, "data."+d.Name+".file")
		parts["the data "+d.Name] = d.identity()
		if d.Repeats > 0 {
			parts[d.repeatsKey()] = "left out"
		}
	}
	return parts
}

func (e *entry) state(parts map[string]string) {
	if !e.isTable() {
		parts[e.path] = strings.Join(strings.Fields(fmt.Sprint(e.value)), "")
	}
	for _, child := range e.children {
		child.state(parts)
	}
}

// MatchCheckpoint takes the problem as a run did, by the Statement in its checkpoint, whose points and weights must go on matching
// it. The first release kept repeated rows, and joined no interfaces.
func (p *Problem) MatchCheckpoint(saved map[string]string) {
	if saved[interfacesKey] == "" {
		p.forgetInterfaces()
	}
	for _, d := range p.Data {
		if d.Repeats > 0 && saved[d.repeatsKey()] == "" && saved["the data "+d.Name] == d.identity() {
			d.takeRows(d.loadedRows)
			d.Repeats, d.loadedRows = 0, nil
		}
	}
}
