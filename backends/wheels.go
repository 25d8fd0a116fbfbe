package backends

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// findPip returns the words that run pip, or nil. Version managers leave commands on PATH that do not run.
func findPip(ctx context.Context) []string {
	for _, pip := range [][]string{{"pip"}, {"pip3"}, {"python3", "-m", "pip"}} {
		if command(ctx, append(pip, "--version")...).Run() == nil {
			return pip
		}
	}
	return nil
}

// download has pip put the wheel into dir, and returns its path if its hash is the pinned one.
// Going through pip keeps to the user's own index, proxy and certificates.
func (w wheel) download(ctx context.Context, pip []string, dir string) (string, error) {
	if err := os.Mkdir(dir, 0o755); err != nil {
		return "", err
	}
	cmd := command(ctx, slices.Concat(pip, []string{
		"download", "--quiet", "--disable-pip-version-check", "--no-cache-dir", "--no-deps", "--only-binary=:all:",
		// The tags select the pinned file whichever Python runs pip; no Python code in it is used.
		"--platform", w.platform, "--implementation", "cp", "--python-version", "3.11", "--abi", "cp311",
		"--dest", dir, w.name + "==" + w.version,
	})...)
	cmd.Env = append(os.Environ(), "TMPDIR="+dir) // a killed pip's files are then swept up with ours
	if out, err := cmd.CombinedOutput(); err != nil {
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		return "", fmt.Errorf("pip could not download %v (%w): %s", w, err, strings.TrimSpace(lines[len(lines)-1]))
	}
	paths := glob(dir, "*.whl")
	if len(paths) != 1 {
		return "", fmt.Errorf("pip left %d wheels for %v, not one", len(paths), w)
	}
	sum, err := files.Hash(ctx, paths[0])
	if err == nil && sum != w.sha256 {
		err = fmt.Errorf("refusing %v: its SHA-256 is %s, not the pinned %s", w, sum, w.sha256)
	}
	return paths[0], err
}

// isUnpacked tells whether a wheel's file is needed, as C headers are not.
func isUnpacked(name string) bool { return !strings.Contains(name, "/include/") }

// unpack writes a wheel's files under dir.
func unpack(ctx context.Context, path, dir string) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return err
	}
	defer func() { _ = archive.Close() }()
	for _, member := range archive.File {
		if member.FileInfo().IsDir() || !isUnpacked(member.Name) {
			continue
		}
		if !filepath.IsLocal(member.Name) {
			return fmt.Errorf("its file %q lies outside it", member.Name)
		}
		if err := unpackFile(ctx, member, filepath.Join(dir, member.Name)); err != nil {
			return err
		}
	}
	return nil
}

func unpackFile(ctx context.Context, member *zip.File, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	err := files.Write(path, func(w io.Writer) error {
		content, err := member.Open()
		if err != nil {
			return err
		}
		_, err = io.Copy(files.Until(ctx, w), content)
		return errors.Join(err, content.Close())
	})
	if err == nil && strings.Contains(member.Name, "/bin/") {
		err = os.Chmod(path, 0o755) // XLA runs NVIDIA's assembler
	}
	return err
}
