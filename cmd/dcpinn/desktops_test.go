package main

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// TestOtherDesktopsTypeCheck stands in for scripts/release, which takes minutes to build each platform.
func TestOtherDesktopsTypeCheck(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"windows/amd64", "darwin/arm64"} {
		system, processor, _ := strings.Cut(platform, "/")
		// With NeedDeps, dependencies are read as source, and none is compiled.
		loaded, err := packages.Load(&packages.Config{Mode: packages.NeedTypes | packages.NeedImports | packages.NeedDeps,
			Env: append(os.Environ(), "GOOS="+system, "GOARCH="+processor, "CGO_ENABLED=0")}, ".")
		if err != nil || len(loaded) != 1 {
			t.Fatalf("%s: %d packages, %v", platform, len(loaded), err)
		}
		for p := range packages.Postorder(loaded) {
			for _, err := range p.Errors {
				t.Errorf("%s: %v", platform, err)
			}
		}
	}
}
