package main

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var figure = regexp.MustCompile(`<figure><svg [^>]*?viewBox="0 0 (\d+) (\d+)" width="100%"([^>]*aria-label="([^"]*)".*?</svg>)</figure>`)

// sideBySide makes one SVG of the charts of a report that have those titles. A title that is given twice takes the next chart of that name.
func sideBySide(report string, titles []string) (string, error) {
	figures := figure.FindAllStringSubmatch(report, -1)
	var body strings.Builder
	width, height := 0, 0
	for _, title := range titles {
		i := slices.IndexFunc(figures, func(f []string) bool { return html.UnescapeString(f[4]) == title })
		if i < 0 {
			return "", fmt.Errorf("its report has no chart %q", title)
		}
		w, _ := strconv.Atoi(figures[i][1]) // the pattern lets only digits through
		h, _ := strconv.Atoi(figures[i][2])
		fmt.Fprintf(&body, `<svg x="%d" viewBox="0 0 %d %d" width="%[2]d" height="%[3]d"%s`+"\n", width, w, h, figures[i][3])
		width, height, figures = width+w, max(height, h), slices.Delete(figures, i, i+1)
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" width="%[1]d" height="%[2]d">`+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%s</svg>\n", width, height, body.String()), nil
}
