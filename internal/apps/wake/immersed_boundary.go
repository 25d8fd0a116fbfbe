package wake

import "math"

// wall imposes no slip on one velocity component. Inside the cylinder the velocity is zero. Where the viscous
// stencil of a point outside reaches in, its arm is cut at the true surface, so the cylinder is no staircase.
// The cut adds a term -damping·u, which is stiff for short arms and so is taken implicitly.
type wall []wallPoint

type wallPoint struct {
	index   int
	damping float64 // infinite inside the cylinder
	volume  float64
}

func inCylinder(x, y float64) bool { return x*x+y*y <= radius*radius }

// newWall finds the points of f that touch the cylinder. Their control volumes measure width by height.
func newWall(f field, width, height []float64, viscosity float64) wall {
	var w wall
	for i := 1; i < len(f.x)-1; i++ {
		for j := 1; j < len(f.y)-1; j++ {
			x, y := f.x[i], f.y[j]
			damping := math.Inf(1)
			if !inCylinder(x, y) {
				damping = viscosity * ((cutArm(x, f.x[i-1], y)+cutArm(x, f.x[i+1], y))/width[i] +
					(cutArm(y, f.y[j-1], x)+cutArm(y, f.y[j+1], x))/height[j])
			}
			if damping > 0 {
				w = append(w, wallPoint{index: i*len(f.y) + j, damping: damping, volume: width[i] * height[j]})
			}
		}
	}
	return w
}

// cutArm returns how much the reciprocal length of a stencil's arm grows when it ends at the surface.
// The arm runs along a grid line that passes the centre at the distance offset.
func cutArm(from, to, offset float64) float64 {
	if !inCylinder(to, offset) {
		return 0
	}
	toSurface := max(math.Abs(from)-math.Sqrt(radius*radius-offset*offset), 0)
	return 1/toSurface - 1/math.Abs(to-from)
}

// hold lets the wall act on f for the time dt, and returns the momentum that the cylinder took.
func (w wall) hold(f field, dt float64) (impulse float64) {
	for _, point := range w {
		free := f.data[point.index]
		f.data[point.index] = free / (1 + dt*point.damping)
		impulse += (free - f.data[point.index]) * point.volume
	}
	return impulse
}
