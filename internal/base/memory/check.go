package memory

import "fmt"

// Check refuses work that would take more bytes than a limit, which is usually [Limit]. What is the subject of the
// message, and the caller adds the place.
func Check(bytes, limit float64, what, remedy string) error {
	if bytes <= limit {
		return nil
	}
	return fmt.Errorf("%s would take about %s of memory, and %s; %s", what, Size(bytes), Describe(limit), remedy)
}
