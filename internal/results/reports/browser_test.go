package reports

import (
	"context"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
)

// inspector measures reports in frames, since a report lets no script of its own run.
const inspector = `<script>
onload = () => {
	const found = [];
	for (const frame of document.querySelectorAll("iframe")) {
		const page = frame.contentDocument, root = page.documentElement, faults = [];
		if (page.scripts.length) faults.push("a name became a script");
		if (root.scrollWidth > root.clientWidth) faults.push("the page is too wide");
		if (page.querySelector("h1").getBoundingClientRect().top > 60) faults.push("the verdict is not at the top");
		const figures = page.querySelectorAll("figure > svg");
		for (const figure of figures) {
			const outer = figure.getBoundingClientRect();
			if (outer.width < 300) faults.push("a figure is too small");
			for (const text of figure.querySelectorAll("text")) {
				const r = text.getBoundingClientRect();
				if (r.left < outer.left - 1 || r.right > outer.right + 1 || r.top < outer.top - 1 || r.bottom > outer.bottom + 1)
					faults.push("clipped: " + text.textContent);
			}
			if (figure.querySelector("image") && !figure.querySelector(".colour-bar")) faults.push("a map has no colour bar");
		}
		for (const stop of page.querySelectorAll(".slider > input")) {
			stop.click();
			const shown = [...page.querySelectorAll(".slider svg[role=img]")].filter(chart => chart.getBoundingClientRect().width > 0);
			if (!shown.length || shown.some(chart => !chart.ariaLabel.endsWith(stop.title))) faults.push("the slider fails at " + stop.title);
		}
		found.push(page.querySelectorAll(".slider > input").length + " stops, " + figures.length + " figures " + JSON.stringify(faults));
	}
	document.body.textContent = found.join("; ");
};
</script>`

func findBrowser(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("there is no Chromium on PATH")
	return ""
}

func TestBrowserShowsEveryFigureUnclipped(t *testing.T) {
	browser := findBrowser(t)
	var frames, want []string
	run, study := runReport(t, outcomeOf(modelOf(flow(t)), 1e-3)), studyReport(t, studyOf("pinn", strings.Repeat(hostile, 4)))
	for _, page := range []string{run, study, surfaceReport(t, 3)} {
		for _, width := range []int{1440, 400} {
			frames = append(frames, fmt.Sprintf(`<iframe width="%d" srcdoc="%s"></iframe>`, width, html.EscapeString(page)))
			want = append(want, fmt.Sprint(map[bool]int{true: 11}[page == run], " stops, ", strings.Count(page, "<figure>"), " figures []"))
		}
	}
	// The browser's children can outlive it and write to its profile, which t.TempDir would take for a failure.
	dir := must.M1(os.MkdirTemp("", "report"))
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "frames.html")
	must.M(os.WriteFile(path, []byte(`<!doctype html><meta charset="utf-8">`+inspector+strings.Join(frames, "")), 0o644))

	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(dir, "profile"), "--dump-dom"}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, browser, append(args, "file://"+path)...).Output()
	if err != nil {
		t.Fatalf("%s: %v", browser, err)
	}
	if got := regexp.MustCompile(`(?s)<body>.*</body>`).Find(dom); string(got) != "<body>"+strings.Join(want, "; ")+"</body>" {
		t.Errorf("got %.2000s\nwant %q", got, want)
	}
}
