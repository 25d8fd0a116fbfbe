package proofs

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// products sets out to the first coefficients of a product, after its constant.
func products(out, a, b []vector, s *schedule) {
	if hasVectors && len(out) > 0 {
		fusedProducts(&out[0], &a[0], &b[0], &s.pairs[0], &s.counts[0], len(out))
	} else {
		plainProducts(out, a, b, s)
	}
}

// sizes sums absolute values, lane by lane.
func sizes(terms []vector) (sum vector) {
	if !hasVectors || len(terms) == 0 {
		return plainSizes(terms)
	}
	vectorSizes(&sum, &terms[0], len(terms))
	return sum
}

//go:noescape
func fusedProducts(out, a, b *vector, pairs *pair, counts *int32, n int)

//go:noescape
func vectorSizes(sum, terms *vector, n int)
