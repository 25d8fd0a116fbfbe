package onnx

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// message is an encoded protocol buffer. The numbers of its fields are those of onnx.proto.
type message []byte

func (m message) number(field protowire.Number, value int) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(value))
}

func (m message) bytes(field protowire.Number, value []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}

func (m message) text(field protowire.Number, value string) message {
	return m.bytes(field, []byte(value))
}

// The versions are those of ONNX 1.12, which runtimes have read since 2022.
const irVersion, opsetVersion = 8, 17

// The types of elements.
const int64Type, float64Type = 7, 11

// attribute is a whole number that an operator takes.
type attribute struct {
	name  string
	value int
}

// nodeProto lacks its output, so that two nodes that do the same are equal.
func nodeProto(operator string, inputs []tensor, attributes []attribute) (node message) {
	const input, opType, attributeField, name, integer, kind, isInteger = 1, 4, 5, 1, 3, 20, 2
	for _, in := range inputs {
		node = node.text(input, string(in))
	}
	node = node.text(opType, operator)
	for _, a := range attributes {
		node = node.bytes(attributeField, message{}.text(name, a.name).number(integer, a.value).number(kind, isInteger))
	}
	return node
}

// tensorProto lacks its name, likewise.
func tensorProto(elementType int, shape []int, littleEndian []byte) (t message) {
	const dims, dataType, rawData = 1, 2, 9
	for _, length := range shape {
		t = t.number(dims, length)
	}
	return t.number(dataType, elementType).bytes(rawData, littleEndian)
}

// valueInfoProto describes a float64 tensor with a row for each point, and these further axes.
func valueInfoProto(name string, axes ...int) message {
	const dim, dimValue, dimParam, elemType, shapeField, tensorType, nameField, typeField = 1, 1, 2, 1, 2, 1, 1, 2
	shape := message{}.bytes(dim, message{}.text(dimParam, "n"))
	for _, length := range axes {
		shape = shape.bytes(dim, message{}.number(dimValue, length))
	}
	kind := message{}.bytes(tensorType, message{}.number(elemType, float64Type).bytes(shapeField, shape))
	return message{}.text(nameField, name).bytes(typeField, kind)
}

func (g *graph) addNode(node message, output tensor) {
	const nodeField, outputField = 1, 2
	g.body = g.body.bytes(nodeField, node.text(outputField, string(output)))
}

func (g *graph) addInitializer(content message, name tensor) {
	const initializer, nameField = 5, 8
	g.body = g.body.bytes(initializer, content.text(nameField, string(name)))
}

func (g *graph) addOutput(name string, value tensor) {
	const output = 12
	g.addNode(nodeProto("Identity", []tensor{value}, nil), tensor(name))
	g.body = g.body.bytes(output, valueInfoProto(name))
}

// encode gives the ModelProto.
func (g *graph) encode(name, version string, coordinates int, metadata [][2]string) []byte {
	const nameField, input = 2, 11
	body := slices.Clip(g.body).text(nameField, name).bytes(input, valueInfoProto(inputName, coordinates))
	const ir, producer, producerVersion, graphField, opsetImport, metadataProps, opset, key, value = 1, 2, 3, 7, 8, 14, 2, 1, 2
	model := message{}.number(ir, irVersion).text(producer, "dcpinn").text(producerVersion, version).bytes(graphField, body).
		bytes(opsetImport, message{}.number(opset, opsetVersion))
	for _, entry := range metadata {
		model = model.bytes(metadataProps, message{}.text(key, entry[0]).text(value, entry[1]))
	}
	return model
}
