package files

import (
	"context"
	"io"
)

// Until gives a writer that fails once ctx has ended, which stops a long copy.
func Until(ctx context.Context, w io.Writer) io.Writer { return stoppable{ctx, w} }

type stoppable struct {
	ctx context.Context
	to  io.Writer
}

func (s stoppable) Write(content []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.to.Write(content)
}
