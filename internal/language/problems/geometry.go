package problems

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/shapes"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// Edge is the edge of a hole or a body, which a place may name.
type Edge struct {
	Name     string
	Piece    Piece
	isOfBody bool
}

// readShapes reads the holes and the bodies, and makes one more hole of all that lies outside the bodies.
func (p *Problem) readShapes(root *entry) error {
	for _, e := range root.get("holes").list() {
		level, err := p.readShape(e)
		if err != nil {
			return e.blame(err)
		}
		p.Holes, p.Edges = append(p.Holes, Hole{e.key, level}), append(p.Edges, Edge{Name: e.key, Piece: Piece{Surface: level, OnHole: true}})
	}
	bodies := root.get("body").list()
	outsides := make([]expr.Expr, len(bodies)) // each is negative outside its body
	for k, e := range bodies {
		level, err := p.readShape(e)
		if err != nil {
			return e.blame(err)
		}
		outsides[k] = negated(level)
	}
	for k, e := range bodies {
		piece := Piece{Surface: outsides[k], OnHole: true}
		if others := slices.Delete(slices.Clone(outsides), k, k+1); len(others) > 0 {
			// Where another body overlaps or touches this one, the domain goes on.
			piece.Filter = filterOf(expr.Moved(expr.Fold(expr.OpMax, others...), p.stepAcross(outsides[k], -clearance)))
		}
		p.Edges = append(p.Edges, Edge{e.key, piece, true})
	}
	if len(bodies) > 0 {
		p.Holes = append(p.Holes, Hole{"outside " + strings.Join(root.get("body").keys(), " and "), expr.Fold(expr.OpMax, outsides...)})
	}
	return nil
}

// filterOf passes the points at which a level is negative.
func filterOf(level expr.Expr) Filter {
	return Filter{expr.Select(expr.Neg(level), expr.Const(1), expr.Const(0)), level}
}

// negated keeps min and max outermost, where the parts of an edge are looked for.
func negated(level expr.Expr) expr.Expr {
	var negate func(expr.Expr) expr.Expr
	done := map[expr.Expr]expr.Expr{}
	negate = func(e expr.Expr) expr.Expr {
		opposite, ok := map[expr.Op]expr.Op{expr.OpMin: expr.OpMax, expr.OpMax: expr.OpMin}[e.Op()]
		if !ok {
			return expr.Neg(e)
		}
		if !done[e].Exists() {
			done[e] = expr.Apply(opposite, negate(e.Args()[0]), negate(e.Args()[1]))
		}
		return done[e]
	}
	return negate(level)
}

// readShape gives a level that is negative inside.
func (p *Problem) readShape(e *entry) (expr.Expr, error) {
	if text, ok := e.value.(string); ok {
		return p.readInequalities(text)
	}
	p.work.needsLaterRelease = true
	if err := e.table(`"x^2 + y^2 < 1", { polygon = [[0, 0], [1, 0], [0, 1]] } or { file = "part.stl" }`, "polygon", "file"); err != nil {
		return expr.Expr{}, err
	}
	if len(e.children) != 1 {
		return expr.Expr{}, errors.New("give either polygon or file")
	}
	read, axes := p.readSolid, 3
	if e.get("polygon") != nil {
		read, axes = p.readPolygon, 2
	}
	if len(p.space()) < axes {
		return expr.Expr{}, fmt.Errorf("this shape needs %d coordinates of space, and the domain has %d; add one, or write the shape as an inequality", axes, len(p.space()))
	}
	shape, err := read(e)
	if err != nil {
		return expr.Expr{}, err
	}
	var args []expr.Expr
	var low, high []float64
	for _, c := range p.space()[:axes] {
		args, low, high = append(args, expr.Coord(c)), append(low, p.Coordinates[c].Min), append(high, p.Coordinates[c].Max)
	}
	if from, to := shape.Bounds(); !shape.Meets(low, high) {
		return expr.Expr{}, fmt.Errorf("its edge lies outside the box: it runs from %.6g to %.6g, and the domain from %.6g to %.6g; check the units and the ranges", from, to, low, high)
	}
	p.functions[shape.Name()] = shape
	return expr.Call(shape, args...), nil
}

func (p *Problem) readInequalities(text string) (expr.Expr, error) {
	tree, err := p.grammar().Parse(text)
	if err != nil {
		return expr.Expr{}, err
	}
	if !isFilter(tree) {
		return expr.Expr{}, errors.New(`expected an inequality, as in "x^2 + y^2 < 1"`)
	}
	if name := p.fieldIn(tree); name != "" {
		return expr.Expr{}, errFreeBoundary(p.Coordinates[0].Name, name)
	}
	inside, err := p.newScope().filter(tree)
	if err == nil && !expr.IsOfCoordinates(inside.Level) {
		err = errors.New("a hole or a body must depend on a coordinate, and on no unknown; write it in coordinates and constants")
	}
	return inside.Level, err
}

// fieldIn names a field that a text uses, or gives "".
func (p *Problem) fieldIn(n *syntax.Node) string {
	if symbol := p.lookUp(n.Text); symbol != nil && symbol.table == "fields" && (n.Kind == syntax.Name || n.Kind == syntax.Call && firstFunctions[n.Text] == nil) {
		return n.Text
	}
	for _, arg := range n.Args {
		if name := p.fieldIn(arg); name != "" {
			return name
		}
	}
	return ""
}

func (p *Problem) readPolygon(e *entry) (*shapes.Shape, error) {
	items, _ := e.get("polygon").value.([]any)
	corners := make([][2]float64, len(items))
	for k, item := range items {
		pair, _ := item.([]any)
		if len(pair) != 2 {
			return nil, fmt.Errorf("corner %d is no pair of numbers; write polygon = [[0, 0], [1, 0], [0, 1]]", k+1)
		}
		for c := range pair {
			var err error
			if corners[k][c], err = p.numberOf(pair[c]); err != nil {
				return nil, fmt.Errorf("corner %d: %w", k+1, err)
			}
		}
	}
	return shapes.NewPolygon(e.path, corners)
}

func (p *Problem) readSolid(e *entry) (*shapes.Shape, error) {
	held, path, err := p.attach(e, func(path string) (Attachment, error) {
		content, err := readUpTo(path, shapes.MaxFileSize)
		if err != nil {
			return Attachment{}, err
		}
		if len(content) > shapes.MaxFileSize {
			return Attachment{}, fmt.Errorf("an STL file may hold %d bytes at most; export it more coarsely, or in binary", shapes.MaxFileSize)
		}
		triangles, err := shapes.ParseSTL(content)
		return Attachment{Triangles: triangles}, err
	})
	if err != nil {
		return nil, err
	}
	shape, err := shapes.NewSolid(e.path, held.Triangles)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return shape, nil
}
