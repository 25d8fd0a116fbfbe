package main

import (
	"fmt"
	"path/filepath"
)

// predictions asks the paper's heat network for u and u_xx at many points, and at a tenth of them.
func (b *bench) predictions(string) []row {
	watch(b.train("heat", "--preset", "paper", "--steps", "1")...)
	predict := func(count int, from, format string) usage {
		file := func(from, format string) string {
			return filepath.Join(b.dir, fmt.Sprintf("%s-%d.%s", from, count, format))
		}
		where := map[string]string{"grid": fmt.Sprintf("x=0:1:%d,t=0:1:100", count/100), "points": file("grid", "csv")}[from]
		var seconds, megabytes samples
		for range b.unlessQuick(5, 1) {
			u := watch(b.dcpinn("predict", b.model(), "--"+from, where, "--values", "u,u_xx", "--out", file(from, format))...)
			seconds, megabytes = append(seconds, u.Seconds), append(megabytes, u.Megabytes)
		}
		return usage{Seconds: seconds.median(), Megabytes: megabytes.median()}
	}
	count, lines := b.unlessQuick(1_000_000, 10_000), []string{"\tseconds\tpeak MB\tat a tenth: seconds\tpeak MB"}
	var rows []row
	// The first writes the file of points that the last reads.
	for _, c := range [][2]string{{"grid", "csv"}, {"grid", "npz"}, {"grid", "vtu"}, {"points", "csv"}} {
		all, tenth := predict(count, c[0], c[1]), predict(count/10, c[0], c[1])
		lines = append(lines, fmt.Sprintf("--%s to %s\t%.2f\t%.0f\t%.2f\t%.0f", c[0], c[1], all.Seconds, all.Megabytes, tenth.Seconds, tenth.Megabytes))
		if rows == nil {
			rows = []row{
				{fmt.Sprintf("`predict` on a grid of %d points, to CSV", count), figure{all.Seconds, "s"}, figure{tenth.Seconds, "s"}, "a tenth of them", true},
				{"Its peak memory", figure{all.Megabytes, "MB"}, figure{tenth.Megabytes, "MB"}, "a tenth of them", true},
			}
		}
	}
	printDetails(fmt.Sprintf("predict: u and u_xx of heat's paper network at %d points", count), lines)
	return rows
}
