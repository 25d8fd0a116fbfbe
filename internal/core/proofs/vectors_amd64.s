#include "textflag.h"

// func fusedProducts(out, a, b *vector, pairs *pair, counts *int32, n int)
TEXT ·fusedProducts(SB), NOSPLIT, $0-48
	MOVQ out+0(FP), DI
	MOVQ a+8(FP), R8
	MOVQ b+16(FP), R9
	MOVQ pairs+24(FP), SI
	MOVQ counts+32(FP), R10
	MOVQ n+40(FP), CX

coefficient:
	MOVL   (R10), DX
	VXORPD Y1, Y1, Y1

pair:
	MOVL        (SI), AX
	MOVL        4(SI), BX
	SHLQ        $5, AX
	SHLQ        $5, BX
	VMOVUPD     (R8)(AX*1), Y0
	VFMADD231PD (R9)(BX*1), Y0, Y1
	ADDQ        $8, SI
	DECL        DX
	JNZ         pair

	VMOVUPD Y1, (DI)
	ADDQ    $32, DI
	ADDQ    $4, R10
	DECQ    CX
	JNZ     coefficient
	VZEROUPPER
	RET

// func vectorSizes(sum, terms *vector, n int)
TEXT ·vectorSizes(SB), NOSPLIT, $0-24
	MOVQ     sum+0(FP), DI
	MOVQ     terms+8(FP), SI
	MOVQ     n+16(FP), CX
	VPCMPEQQ Y2, Y2, Y2
	VPSRLQ   $1, Y2, Y2     // every bit but the sign
	VXORPD   Y0, Y0, Y0

next:
	VANDPD  (SI), Y2, Y1
	VADDPD  Y1, Y0, Y0
	ADDQ    $32, SI
	DECQ    CX
	JNZ     next
	VMOVUPD Y0, (DI)
	VZEROUPPER
	RET
