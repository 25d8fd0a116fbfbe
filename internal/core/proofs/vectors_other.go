//go:build !amd64

package proofs

func products(out, a, b []vector, s *schedule) { plainProducts(out, a, b, s) }

func sizes(terms []vector) vector { return plainSizes(terms) }
