package main

import (
	"bytes"
	"embed"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

//go:embed peers/*.py peers/*.txt
var peerFiles embed.FS

// script gives the command line of one of the peers' scripts.
func (b *bench) script(name string, args ...string) []string {
	if b.scripts == "" {
		must.M(os.CopyFS(b.dir, peerFiles))
		b.scripts = filepath.Join(b.dir, "peers")
	}
	if b.python == "" {
		b.python = installPeers(b.scripts)
	}
	return append([]string{b.python, filepath.Join(b.scripts, name)}, args...)
}

// keepingPrograms lets JAX keep what it compiles for the next run. It is for commands whose compiling is not timed.
func keepingPrograms(command []string) []string {
	return append([]string{"env", "JAX_ENABLE_COMPILATION_CACHE=true", "JAX_COMPILATION_CACHE_DIR=" + must.M1(files.CacheDir("bench-programs"))}, command...)
}

// installPeers returns the Python of a venv in the cache that holds the pinned peers.
func installPeers(scripts string) string {
	dir := must.M1(files.CacheDir("bench-peers"))
	python, installed := filepath.Join(dir, "bin", "python"), filepath.Join(dir, "installed.txt")
	pins := slices.Concat(must.M1(peerFiles.ReadFile("peers/requirements.txt")), must.M1(peerFiles.ReadFile("peers/libraries.txt")))
	if have, _ := os.ReadFile(installed); bytes.Equal(have, pins) {
		return python
	}
	log.Printf("installing JAX, DeepXDE and jinns into %s; or name a Python that has them with --python", dir)
	// Debian's Python cannot put pip into a venv without a further package, so the outer pip fills it.
	output("python3", "-m", "venv", "--without-pip", dir)
	output("python3", "-m", "pip", "--python", python, "install", "--quiet", "-r", filepath.Join(scripts, "libraries.txt"))
	must.M(files.WriteBytes(installed, pins))
	return python
}
