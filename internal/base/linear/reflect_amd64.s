#include "textflag.h"

// The reflections take the products of the columns with the four vectors, mix them, and subtract the vectors so many
// times. SI walks the vectors, DI the columns, which lie BX bytes apart, and DX holds the mixing matrix.

// MIX sums the lanes of each of a to d, and leaves the four sums, mixed, in a. It spoils b to d.
#define MIX(a, b, c, d) \
	VHADDPD     b, a, a;        \
	VHADDPD     d, c, c;        \
	VPERM2F128  $0x20, c, a, b; \
	VPERM2F128  $0x31, c, a, d; \
	VADDPD      b, d, d;        \
	VPERMPD     $0x00, d, b;    \
	VMULPD      (DX), b, a;     \
	VPERMPD     $0x55, d, b;    \
	VFMADD231PD 32(DX), b, a;   \
	VPERMPD     $0xAA, d, b;    \
	VFMADD231PD 64(DX), b, a;   \
	VPERMPD     $0xFF, d, b;    \
	VFMADD231PD 96(DX), b, a

#define SPREAD(a, b, c, d) \
	VPERMPD $0xFF, a, d; \
	VPERMPD $0xAA, a, c; \
	VPERMPD $0x55, a, b; \
	VPERMPD $0x00, a, a

#define LOAD(offset, p, q, r, s) \
	VMOVUPD offset+0(SI), p;   \
	VMOVUPD offset+64(SI), q;  \
	VMOVUPD offset+128(SI), r; \
	VMOVUPD offset+192(SI), s

#define PRODUCTS(column, x, p, q, r, s, a, b, c, d) \
	VMOVUPD     column, x; \
	VFMADD231PD p, x, a;   \
	VFMADD231PD q, x, b;   \
	VFMADD231PD r, x, c;   \
	VFMADD231PD s, x, d

#define SUBTRACT(column, x, p, q, r, s, a, b, c, d) \
	VMOVUPD      column, x; \
	VFNMADD231PD p, a, x;   \
	VFNMADD231PD q, b, x;   \
	VFNMADD231PD r, c, x;   \
	VFNMADD231PD s, d, x

#define REWIND \
	MOVQ R8, CX; \
	MOVQ R9, SI; \
	MOVQ R10, DI

#define NEXT(label) \
	ADDQ $256, SI; \
	ADDQ $64, DI;  \
	SUBQ $8, CX;   \
	JNZ  label

#define TWO_PRODUCTS(offset) \
	LOAD(offset, Y8, Y9, Y10, Y11);                             \
	PRODUCTS(offset(DI), Y12, Y8, Y9, Y10, Y11, Y0, Y1, Y2, Y3); \
	PRODUCTS(offset(DI)(BX*1), Y13, Y8, Y9, Y10, Y11, Y4, Y5, Y6, Y7)

// Both columns are read before either is written, so they may be the same.
#define TWO_SUBTRACT(offset) \
	LOAD(offset, Y8, Y9, Y10, Y11);                                    \
	SUBTRACT(offset(DI), Y12, Y8, Y9, Y10, Y11, Y0, Y1, Y2, Y3);       \
	SUBTRACT(offset(DI)(BX*1), Y13, Y8, Y9, Y10, Y11, Y4, Y5, Y6, Y7); \
	VMOVUPD Y12, offset(DI);                                           \
	VMOVUPD Y13, offset(DI)(BX*1)

#define ZERO(a, b, c, d) \
	VXORPD a, a, a; \
	VXORPD b, b, b; \
	VXORPD c, c, c; \
	VXORPD d, d, d

// func reflectTwo(rows int, vectors, mix, columns *float64, stride int)
TEXT ·reflectTwo(SB), NOSPLIT, $0-40
	MOVQ rows+0(FP), R8
	MOVQ vectors+8(FP), R9
	MOVQ mix+16(FP), DX
	MOVQ columns+24(FP), R10
	MOVQ stride+32(FP), BX
	SHLQ $3, BX
	ZERO(Y0, Y1, Y2, Y3)
	ZERO(Y4, Y5, Y6, Y7)
	REWIND

products:
	TWO_PRODUCTS(0)
	TWO_PRODUCTS(32)
	NEXT(products)

	MIX(Y0, Y1, Y2, Y3)
	MIX(Y4, Y5, Y6, Y7)
	SPREAD(Y0, Y1, Y2, Y3)
	SPREAD(Y4, Y5, Y6, Y7)
	REWIND

subtract:
	TWO_SUBTRACT(0)
	TWO_SUBTRACT(32)
	NEXT(subtract)

	VZEROUPPER
	RET

#define HALVE(z, into) \
	VEXTRACTF64X4 $1, z, into; \
	VEXTRACTF64X4 $0, z, Y4;   \
	VADDPD        Y4, into, into

#define WIDE_MIX(a, b, c, d) \
	HALVE(a, Y0);           \
	HALVE(b, Y1);           \
	HALVE(c, Y2);           \
	HALVE(d, Y3);           \
	MIX(Y0, Y1, Y2, Y3);    \
	SPREAD(Y0, Y1, Y2, Y3); \
	VBROADCASTSD X0, a;     \
	VBROADCASTSD X1, b;     \
	VBROADCASTSD X2, c;     \
	VBROADCASTSD X3, d

// func reflectFourWide(rows int, vectors, mix, columns *float64, stride int)
TEXT ·reflectFourWide(SB), NOSPLIT, $0-40
	MOVQ rows+0(FP), R8
	MOVQ vectors+8(FP), R9
	MOVQ mix+16(FP), DX
	MOVQ columns+24(FP), R10
	MOVQ stride+32(FP), BX
	SHLQ $3, BX
	LEAQ (BX)(BX*2), AX
	ZERO(Z16, Z17, Z18, Z19)
	ZERO(Z20, Z21, Z22, Z23)
	ZERO(Z24, Z25, Z26, Z27)
	ZERO(Z28, Z29, Z30, Z31)
	REWIND

products:
	LOAD(0, Z0, Z1, Z2, Z3)
	PRODUCTS((DI), Z4, Z0, Z1, Z2, Z3, Z16, Z17, Z18, Z19)
	PRODUCTS((DI)(BX*1), Z5, Z0, Z1, Z2, Z3, Z20, Z21, Z22, Z23)
	PRODUCTS((DI)(BX*2), Z6, Z0, Z1, Z2, Z3, Z24, Z25, Z26, Z27)
	PRODUCTS((DI)(AX*1), Z7, Z0, Z1, Z2, Z3, Z28, Z29, Z30, Z31)
	NEXT(products)

	WIDE_MIX(Z16, Z17, Z18, Z19)
	WIDE_MIX(Z20, Z21, Z22, Z23)
	WIDE_MIX(Z24, Z25, Z26, Z27)
	WIDE_MIX(Z28, Z29, Z30, Z31)
	REWIND

subtract:
	LOAD(0, Z0, Z1, Z2, Z3)
	SUBTRACT((DI), Z4, Z0, Z1, Z2, Z3, Z16, Z17, Z18, Z19)
	SUBTRACT((DI)(BX*1), Z5, Z0, Z1, Z2, Z3, Z20, Z21, Z22, Z23)
	SUBTRACT((DI)(BX*2), Z6, Z0, Z1, Z2, Z3, Z24, Z25, Z26, Z27)
	SUBTRACT((DI)(AX*1), Z7, Z0, Z1, Z2, Z3, Z28, Z29, Z30, Z31)
	VMOVUPD Z4, (DI)
	VMOVUPD Z5, (DI)(BX*1)
	VMOVUPD Z6, (DI)(BX*2)
	VMOVUPD Z7, (DI)(AX*1)
	NEXT(subtract)

	VZEROUPPER
	RET

#define DOT(offset, x, sum) \
	VMOVUPD     offset(SI), x; \
	VFMADD231PD offset(DI), x, sum

// func dotLanes(n int, a, b *float64) float64
TEXT ·dotLanes(SB), NOSPLIT, $0-32
	MOVQ n+0(FP), CX
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DI
	ZERO(Y0, Y1, Y2, Y3)

sixteen:
	CMPQ CX, $16
	JLT  four
	DOT(0, Y4, Y0)
	DOT(32, Y5, Y1)
	DOT(64, Y6, Y2)
	DOT(96, Y7, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JMP  sixteen

four:
	TESTQ CX, CX
	JZ    sum
	DOT(0, Y4, Y0)
	ADDQ  $32, SI
	ADDQ  $32, DI
	SUBQ  $4, CX
	JMP   four

sum:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+24(FP)
	RET

// func addScaledLanes(n int, out, a *float64, factor float64)
TEXT ·addScaledLanes(SB), NOSPLIT, $0-32
	MOVQ         n+0(FP), CX
	MOVQ         out+8(FP), DI
	MOVQ         a+16(FP), SI
	VBROADCASTSD factor+24(FP), Y0
	XORQ         AX, AX

next:
	VMOVUPD     (DI)(AX*8), Y1
	VFMADD231PD (SI)(AX*8), Y0, Y1
	VMOVUPD     Y1, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         next
	VZEROUPPER
	RET
