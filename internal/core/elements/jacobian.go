package elements

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// fill writes a patch's Jacobian, column after column: its coefficients over their fields' scales, and then the unknowns.
func (l *Linearisation) fill(e *element, matrix []float64) {
	size, row := l.mesh.basis.Size(), 0
	for j, b := range e.blocks {
		for r, each := range l.weights[e.number].rows[j] {
			each.fill(b.site, matrix[row:], e.rows)
			for _, s := range each.ofUnknowns {
				column := matrix[(len(e.series)+s.field)*e.rows+row:][:b.height(b.rows[r])]
				linear.Add(column, column, each.appendTested(nil, s.values, b.site))
			}
			row += b.height(b.rows[r])
		}
	}
	l.eachTrace(e, func(field, row int, t *trace, weight float64) {
		for m := range size {
			linear.AddScaled(matrix[(field*size+m)*e.rows+row:][:t.rows], weight, t.matrix[m*t.rows:])
		}
	})
}

// eachTrace visits a patch's side of its joins, with the first row of each.
func (l *Linearisation) eachTrace(e *element, visit func(field, row int, t *trace, weight float64)) {
	row := e.rows
	for _, c := range e.contacts {
		row -= l.faces[c.face].size
	}
	for _, c := range e.contacts {
		f := l.faces[c.face]
		for _, j := range f.joins {
			visit(j.field, row, j.traces[c.side], f.weight(j, c.side, l.weights)*l.weights[e.number].scales[j.field])
			row += j.traces[c.side].rows
		}
	}
}

// fill writes a row's part of a Jacobian whose columns lie a stride apart.
func (r linearRow) fill(st *site, matrix []float64, stride int) {
	size, n := st.basis.Size(), len(st.points)
	var fields []int
	for _, s := range r.slopes {
		if !slices.Contains(fields, s.field) {
			fields = append(fields, s.field)
		}
	}
	for _, field := range fields {
		own := linear.Matrix{Rows: size, Columns: len(r.modes), RowStep: stride, ColumnStep: 1, Data: matrix[field*size*stride:]}
		switch {
		case r.modes == nil:
			own.Columns = n
			r.addSlopes(own, st, field)
			continue
		case r.addEvenSlopes(own, st, field):
		default:
			atPoints, free := linear.Borrow(size, n)
			r.addSlopes(atPoints, st, field)
			linear.AddProduct(own, 1, atPoints, st.tests().matrix())
			free()
		}
		for m := range size {
			linear.Multiply(own.Row(m), own.Row(m), r.modes)
		}
	}
}

// addSlopes adds the change in the row, at each point, with each mode of a field.
func (r linearRow) addSlopes(out linear.Matrix, st *site, field int) {
	for _, s := range r.slopes {
		if s.field == field {
			st.AddModes(out, s.values, s.orders)
		}
	}
}

// addEvenSlopes is addSlopes projected onto the test functions, for slopes that are the same all over a whole patch. That needs
// no matrix product. It adds nothing, and is false, for any other slopes.
func (r linearRow) addEvenSlopes(out linear.Matrix, st *site, field int) bool {
	if !st.isWhole || slices.ContainsFunc(r.slopes, func(s localSlope) bool { return s.field == field && !s.isEven }) {
		return false
	}
	for _, s := range r.slopes {
		if s.field == field {
			tested := st.tested(s.orders)
			for m := range out.Rows {
				linear.AddScaled(out.Row(m), s.values[0]/st.roots[0], tested[m*out.Columns:])
			}
		}
	}
	return true
}

// pull adds the product of the Jacobian's transpose with a vector to out. It reads only matrices that patches share.
func (l *Linearisation) pull(e *element, out, vector []float64) {
	size, rest := l.mesh.basis.Size(), vector
	for j, b := range e.blocks {
		for r, each := range l.weights[e.number].rows[j] {
			own := rest[:b.height(b.rows[r])]
			rest = rest[len(own):]
			atPoints, product := each.untested(own, b.site), make([]float64, b.set.Len())
			for _, s := range each.slopes {
				linear.Multiply(product, atPoints, s.values)
				b.site.AddProjection(out[s.field*size:], product, s.orders)
			}
			for _, s := range each.ofUnknowns {
				out[len(e.series)+s.field] += linear.Dot(atPoints, s.values)
			}
		}
	}
	l.eachTrace(e, func(field, row int, t *trace, weight float64) {
		linear.AddTimes(out[field*size:][:size], weight, t.matrix, vector[row:][:t.rows])
	})
}

// untested is the transpose of appendTested.
func (r *linearRow) untested(residuals []float64, st *site) []float64 {
	if r.modes == nil {
		return residuals
	}
	weighted := make([]float64, len(residuals))
	linear.Multiply(weighted, residuals, r.modes)
	return st.combination(weighted)
}
