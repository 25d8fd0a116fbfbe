#include "textflag.h"

// Z0 to Z23 hold the 8 × 24 tile, and Z24 to Z26 a row of b, under the masks K1 to K3. The rows of a lie R8 bytes apart,
// from SI and from R10.

#define ZERO(p, q, r) \
	VPXORQ p, p, p; \
	VPXORQ q, q, q; \
	VPXORQ r, r, r

#define ONE(a, p, q, r) \
	VFMADD231PD.BCST a, Z24, p

#define TWO(a, p, q, r) \
	VBROADCASTSD a, Z27;      \
	VFMADD231PD  Z24, Z27, p; \
	VFMADD231PD  Z25, Z27, q

#define THREE(a, p, q, r) \
	TWO(a, p, q, r); \
	VFMADD231PD Z26, Z27, r

#define NEXT \
	ADDQ R11, SI;  \
	ADDQ R11, R10; \
	ADDQ R12, DI;  \
	DECQ CX

#define ADD(offset, mask, p) \
	VMOVUPD.Z   offset(DX), mask, Z24; \
	VFMADD231PD p, Z28, Z24;           \
	VMOVUPD     Z24, mask, offset(DX)

#define STORE(p, q, r) \
	ADD(0, K1, p);   \
	ADD(64, K2, q);  \
	ADD(128, K3, r); \
	ADDQ BX, DX;     \
	DECQ R13;        \
	JZ   done

// func wideKernel(depth int, a *float64, aRowStep, aColumnStep int, b *float64, bRowStep int, c *float64, cRowStep, rows, mask int, factor float64)
TEXT ·wideKernel(SB), NOSPLIT, $0-88
	MOVQ         depth+0(FP), CX
	MOVQ         a+8(FP), SI
	MOVQ         aRowStep+16(FP), R8
	MOVQ         aColumnStep+24(FP), R11
	MOVQ         b+32(FP), DI
	MOVQ         bRowStep+40(FP), R12
	MOVQ         c+48(FP), DX
	MOVQ         cRowStep+56(FP), BX
	MOVQ         rows+64(FP), R13
	MOVQ         mask+72(FP), AX
	VBROADCASTSD factor+80(FP), Z28
	SHLQ         $3, R8
	SHLQ         $3, R11
	SHLQ         $3, R12
	SHLQ         $3, BX
	LEAQ         (R8)(R8*2), R9
	LEAQ         (SI)(R8*4), R10
	KMOVD        AX, K1
	KSHIFTRD     $8, K1, K2
	KSHIFTRD     $16, K1, K3
	ZERO(Z0, Z1, Z2)
	ZERO(Z3, Z4, Z5)
	ZERO(Z6, Z7, Z8)
	ZERO(Z9, Z10, Z11)
	ZERO(Z12, Z13, Z14)
	ZERO(Z15, Z16, Z17)
	ZERO(Z18, Z19, Z20)
	ZERO(Z21, Z22, Z23)
	CMPQ AX, $0xff
	JLE  one
	CMPQ AX, $0xffff
	JLE  two

three:
	VMOVUPD.Z (DI), K1, Z24
	VMOVUPD.Z 64(DI), K2, Z25
	VMOVUPD.Z 128(DI), K3, Z26
	THREE((SI), Z0, Z1, Z2)
	THREE((SI)(R8*1), Z3, Z4, Z5)
	THREE((SI)(R8*2), Z6, Z7, Z8)
	THREE((SI)(R9*1), Z9, Z10, Z11)
	THREE((R10), Z12, Z13, Z14)
	THREE((R10)(R8*1), Z15, Z16, Z17)
	THREE((R10)(R8*2), Z18, Z19, Z20)
	THREE((R10)(R9*1), Z21, Z22, Z23)
	NEXT
	JNZ three
	JMP store

two:
	VMOVUPD.Z (DI), K1, Z24
	VMOVUPD.Z 64(DI), K2, Z25
	TWO((SI), Z0, Z1, Z2)
	TWO((SI)(R8*1), Z3, Z4, Z5)
	TWO((SI)(R8*2), Z6, Z7, Z8)
	TWO((SI)(R9*1), Z9, Z10, Z11)
	TWO((R10), Z12, Z13, Z14)
	TWO((R10)(R8*1), Z15, Z16, Z17)
	TWO((R10)(R8*2), Z18, Z19, Z20)
	TWO((R10)(R9*1), Z21, Z22, Z23)
	NEXT
	JNZ two
	JMP store

one:
	VMOVUPD.Z (DI), K1, Z24
	ONE((SI), Z0, Z1, Z2)
	ONE((SI)(R8*1), Z3, Z4, Z5)
	ONE((SI)(R8*2), Z6, Z7, Z8)
	ONE((SI)(R9*1), Z9, Z10, Z11)
	ONE((R10), Z12, Z13, Z14)
	ONE((R10)(R8*1), Z15, Z16, Z17)
	ONE((R10)(R8*2), Z18, Z19, Z20)
	ONE((R10)(R9*1), Z21, Z22, Z23)
	NEXT
	JNZ one

store:
	STORE(Z0, Z1, Z2)
	STORE(Z3, Z4, Z5)
	STORE(Z6, Z7, Z8)
	STORE(Z9, Z10, Z11)
	STORE(Z12, Z13, Z14)
	STORE(Z15, Z16, Z17)
	STORE(Z18, Z19, Z20)
	STORE(Z21, Z22, Z23)

done:
	VZEROUPPER
	RET

#define DOT(row, p) \
	VMOVUPD.Z   row, K1, Z5; \
	VFMADD231PD Z4, Z5, p

#define HALVE(p, low) \
	VEXTRACTF64X4 $1, p, Y5; \
	VADDPD        Y5, low, low

// func timesWide(rows, columns int, out, m, x *float64, mask int, factor float64)
TEXT ·timesWide(SB), NOSPLIT, $0-56
	MOVQ         rows+0(FP), R13
	MOVQ         columns+8(FP), R8
	MOVQ         out+16(FP), DX
	MOVQ         m+24(FP), R10
	MOVQ         mask+40(FP), AX
	VBROADCASTSD factor+48(FP), Y6
	KMOVD        AX, K1
	MOVQ         R8, R11
	SHRQ         $3, R11
	SHLQ         $3, R8
	LEAQ         (R8)(R8*2), R9

rows:
	MOVQ   x+32(FP), DI
	MOVQ   R10, SI
	MOVQ   R11, CX
	ZERO(Z0, Z1, Z2)
	VPXORQ Z3, Z3, Z3
	TESTQ  CX, CX
	JZ     rest

columns:
	VMOVUPD     (DI), Z4
	VFMADD231PD (SI), Z4, Z0
	VFMADD231PD (SI)(R8*1), Z4, Z1
	VFMADD231PD (SI)(R8*2), Z4, Z2
	VFMADD231PD (SI)(R9*1), Z4, Z3
	ADDQ        $64, SI
	ADDQ        $64, DI
	DECQ        CX
	JNZ         columns

rest:
	VMOVUPD.Z (DI), K1, Z4
	DOT((SI), Z0)
	DOT((SI)(R8*1), Z1)
	DOT((SI)(R8*2), Z2)
	DOT((SI)(R9*1), Z3)
	HALVE(Z0, Y0)
	HALVE(Z1, Y1)
	HALVE(Z2, Y2)
	HALVE(Z3, Y3)
	VHADDPD     Y1, Y0, Y0
	VHADDPD     Y3, Y2, Y2
	VPERM2F128  $0x20, Y2, Y0, Y1
	VPERM2F128  $0x31, Y2, Y0, Y3
	VADDPD      Y3, Y1, Y1
	VFMADD213PD (DX), Y6, Y1
	VMOVUPD     Y1, (DX)
	ADDQ        $32, DX
	LEAQ        (R10)(R8*4), R10
	SUBQ        $4, R13
	JNZ         rows
	VZEROUPPER
	RET

// func transposedTimesWide(rows, rowStep int, out, m, x *float64, mask int, factor float64)
TEXT ·transposedTimesWide(SB), NOSPLIT, $0-56
	MOVQ         rows+0(FP), CX
	MOVQ         rowStep+8(FP), R8
	MOVQ         out+16(FP), DX
	MOVQ         m+24(FP), SI
	MOVQ         x+32(FP), DI
	MOVQ         mask+40(FP), AX
	VBROADCASTSD factor+48(FP), Z28
	KMOVD        AX, K1
	KSHIFTRD     $8, K1, K2
	KSHIFTRD     $16, K1, K3
	KSHIFTRD     $24, K1, K4
	ZERO(Z0, Z1, Z2)
	VPXORQ       Z3, Z3, Z3

rows:
	VBROADCASTSD (DI), Z4
	VFMADD231PD  (SI), Z4, K1, Z0
	VFMADD231PD  64(SI), Z4, K2, Z1
	VFMADD231PD  128(SI), Z4, K3, Z2
	VFMADD231PD  192(SI), Z4, K4, Z3
	LEAQ         (SI)(R8*8), SI
	ADDQ         $8, DI
	DECQ         CX
	JNZ          rows
	ADD(0, K1, Z0)
	ADD(64, K2, Z1)
	ADD(128, K3, Z2)
	ADD(192, K4, Z3)
	VZEROUPPER
	RET
