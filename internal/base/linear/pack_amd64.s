#include "textflag.h"

// Both functions write factor times n columns of four rows, each column outStep after the last.

#define ARGUMENTS \
	MOVQ         n+0(FP), CX;        \
	MOVQ         out+8(FP), DX;      \
	MOVQ         outStep+16(FP), DI; \
	MOVQ         in+24(FP), SI;      \
	MOVQ         inStep+32(FP), BX;  \
	VBROADCASTSD factor+40(FP), Y15

#define STORE(column) \
	VMOVUPD column, (DX); \
	LEAQ    (DX)(DI*8), DX

// The rows are contiguous and inStep apart, and n is a multiple of four.
//
// func interleaveLanes(n int, out *float64, outStep int, in *float64, inStep int, factor float64)
TEXT ·interleaveLanes(SB), NOSPLIT, $0-48
	ARGUMENTS
	SHLQ $3, BX

next:
	LEAQ       (SI)(BX*2), AX
	VMULPD     (SI), Y15, Y0
	VMULPD     (SI)(BX*1), Y15, Y1
	VMULPD     (AX), Y15, Y2
	VMULPD     (AX)(BX*1), Y15, Y3
	VUNPCKLPD  Y1, Y0, Y4
	VUNPCKHPD  Y1, Y0, Y5
	VUNPCKLPD  Y3, Y2, Y6
	VUNPCKHPD  Y3, Y2, Y7
	VPERM2F128 $0x20, Y6, Y4, Y0
	VPERM2F128 $0x20, Y7, Y5, Y1
	VPERM2F128 $0x31, Y6, Y4, Y2
	VPERM2F128 $0x31, Y7, Y5, Y3
	STORE(Y0)
	STORE(Y1)
	STORE(Y2)
	STORE(Y3)
	ADDQ       $32, SI
	SUBQ       $4, CX
	JNZ        next
	VZEROUPPER
	RET

// The columns are contiguous and inStep apart.
//
// func gatherLanes(n int, out *float64, outStep int, in *float64, inStep int, factor float64)
TEXT ·gatherLanes(SB), NOSPLIT, $0-48
	ARGUMENTS

next:
	VMULPD (SI), Y15, Y0
	STORE(Y0)
	LEAQ   (SI)(BX*8), SI
	DECQ   CX
	JNZ    next
	VZEROUPPER
	RET
