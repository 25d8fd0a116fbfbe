#include "textflag.h"

// Y0 to Y11 hold the 4 × 12 tile, and Y12 to Y14 a row of b.

#define ZERO(p, q, r) \
	VXORPD p, p, p; \
	VXORPD q, q, q; \
	VXORPD r, r, r

#define MULTIPLY(offset, p, q, r) \
	VBROADCASTSD offset(SI), Y15; \
	VFMADD231PD  Y12, Y15, p;     \
	VFMADD231PD  Y13, Y15, q;     \
	VFMADD231PD  Y14, Y15, r

#define STORE(p, q, r) \
	VADDPD  (DX), p, p;   \
	VADDPD  32(DX), q, q; \
	VADDPD  64(DX), r, r; \
	VMOVUPD p, (DX);      \
	VMOVUPD q, 32(DX);    \
	VMOVUPD r, 64(DX);    \
	LEAQ    (DX)(BX*8), DX

// func fusedKernel(depth int, a, b, c *float64, rowStep int)
TEXT ·fusedKernel(SB), NOSPLIT, $0-40
	MOVQ depth+0(FP), CX
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DI
	MOVQ c+24(FP), DX
	MOVQ rowStep+32(FP), BX
	ZERO(Y0, Y1, Y2)
	ZERO(Y3, Y4, Y5)
	ZERO(Y6, Y7, Y8)
	ZERO(Y9, Y10, Y11)

next:
	VMOVUPD (DI), Y12
	VMOVUPD 32(DI), Y13
	VMOVUPD 64(DI), Y14
	MULTIPLY(0, Y0, Y1, Y2)
	MULTIPLY(8, Y3, Y4, Y5)
	MULTIPLY(16, Y6, Y7, Y8)
	MULTIPLY(24, Y9, Y10, Y11)
	ADDQ    $32, SI
	ADDQ    $96, DI
	DECQ    CX
	JNZ     next

	STORE(Y0, Y1, Y2)
	STORE(Y3, Y4, Y5)
	STORE(Y6, Y7, Y8)
	STORE(Y9, Y10, Y11)
	VZEROUPPER
	RET
