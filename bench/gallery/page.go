package main

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

//go:embed introduction.md
var introduction string

// write replaces the gallery's page and its folder of pictures.
func write(docs string, exhibits map[string]exhibit) error {
	pictures := filepath.Join(docs, "gallery")
	if err := os.RemoveAll(pictures); err != nil {
		return err
	}
	if err := os.Mkdir(pictures, 0o755); err != nil {
		return err
	}
	for name, shown := range exhibits {
		if err := os.WriteFile(filepath.Join(pictures, name+".svg"), []byte(shown.picture), 0o644); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(docs, "gallery.md"), []byte(page(exhibits)), 0o644)
}

func page(exhibits map[string]exhibit) string {
	var contents, body strings.Builder
	for _, g := range groups {
		var links []string
		fmt.Fprintf(&body, "\n## %s\n", g.title)
		for _, e := range g.entries {
			links = append(links, fmt.Sprintf("[%s](#%[1]s)", e.name))
			fmt.Fprintf(&body, "\n### %s\n\n%s\n\n```sh\ndcpinn %s\n```\n\n![Charts of %[1]s](gallery/%[1]s.svg)\n\nVerdict: **%[4]s**. %s\n",
				e.name, e.text, strings.Join(e.arguments(), " "), exhibits[e.name].Verdict, exhibits[e.name].Reason)
		}
		fmt.Fprintf(&contents, "| %s | %s |\n", g.title, strings.Join(links, ", "))
	}
	return introduction + contents.String() + body.String()
}
