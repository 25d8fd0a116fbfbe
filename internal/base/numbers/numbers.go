// Package numbers holds the small sums and tests on float64 that the standard library and gonum lack.
package numbers

import (
	"math"
	"slices"
)

// IsFinite tells a number from NaN and the infinities.
func IsFinite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

// Square is value².
func Square(value float64) float64 { return value * value }

// PositiveOr is value if that is positive and finite.
func PositiveOr(value, otherwise float64) float64 {
	if value > 0 && IsFinite(value) {
		return value
	}
	return otherwise
}

// RMS is the root mean square, and 0 of no values.
func RMS(values []float64) float64 {
	squares := 0.0
	for _, value := range values {
		squares += value * value
	}
	return math.Sqrt(squares / float64(max(len(values), 1)))
}

// FiniteRMS is the root mean square of the finite values.
func FiniteRMS(values []float64) float64 {
	return RMS(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !IsFinite(v) }))
}

// Zeros is a matrix of zeros, as a list of its rows.
func Zeros(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = make([]float64, columns)
	}
	return matrix
}

// AllOfLength tells whether every list has the length.
func AllOfLength(length int, lists ...[]float64) bool {
	return !slices.ContainsFunc(lists, func(list []float64) bool { return len(list) != length })
}

// Pick copies the values at some indices, in the order of the indices.
func Pick[T any, I int | int32](values []T, indices []I) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = values[i]
	}
	return picked
}
