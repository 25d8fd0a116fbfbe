package backends

import "strings"

// wheel pins one file of a Python package.
type wheel struct {
	name, version, platform string
	megabytes               int
	sha256                  string
}

func (w wheel) String() string {
	return w.name + " " + w.version
}

// release is a plugin's wheel and then those of the libraries it needs. They unpack into one folder, as they would
// into site-packages, because the plugin finds the libraries by paths relative to itself.
type release []wheel

// folder keeps two processors' plugins apart, as the nodes of a cluster may share a home.
func (r release) folder() string {
	if strings.HasSuffix(r[0].platform, "aarch64") {
		return r[0].name + "-" + r[0].version + "-aarch64"
	}
	return r[0].name + "-" + r[0].version
}

func (r release) megabytes() int {
	total := 0
	for _, w := range r {
		total += w.megabytes
	}
	return total
}

// pinnedCPUBytes is the size of the CPU's plugin for x86-64, by which it is known wherever it was installed.
const pinnedCPUBytes = 259_284_552

// pinnedPlugins has the SHA-256 of a plugin's own file, by its release's folder, for a cache that holds nothing else.
var pinnedPlugins = map[string]string{
	"xla-cpu-pjrt-0.0.1":         "88c3f28c5900f48ad4a82cab9e79bba9537809743395e341485f8794268820dc",
	"xla-cpu-pjrt-0.0.1-aarch64": "fcf411f3e8ff635c2b2cf87215aa7016f460e66d236c3db08309e7486583532d",
}

// pinnedReleases lists all that is ever downloaded, by platform and kind.
var pinnedReleases = map[string]map[string]release{
	"linux/amd64": linuxReleases,
	"linux/arm64": {cpu: {
		{"xla-cpu-pjrt", "0.0.1", "manylinux_2_27_aarch64", 50, "8f613be6e891858f40d64f9799319502fff42689661944fc18a6ffd8210b30c9"},
	}},
}

// linuxReleases is for x86-64. The accelerators' plugins are those of JAX 0.10.2.
var linuxReleases = map[string]release{
	cpu: {
		{"xla-cpu-pjrt", "0.0.1", "manylinux_2_27_x86_64", 63, "55837b6b7b47daa717f2d9a5a03563ea0ceaa338d06a81a1e2d3f060d960decc"},
	},
	tpu: {
		{"libtpu", "0.0.42.1", "manylinux_2_31_x86_64", 213, "4d9975c446f594b0b517510b3db2fc9df65acd9a08f253c638fff5eb6bce163e"},
	},
	cuda: {
		{"jax-cuda12-pjrt", "0.10.2", "manylinux_2_27_x86_64", 174, "806d1fd29038b6acf5a2b289dd62192abea977ee26aef60ea295b1d28a23acf8"},
		{"nvidia-cublas-cu12", "12.9.3.13", "manylinux_2_27_x86_64", 581, "d7d51055f161b317c7105ddaae90e71eda059026074ffef93cf7cde2886bfe72"},
		{"nvidia-cuda-cupti-cu12", "12.9.79", "manylinux_2_25_x86_64", 11, "096bcf334f13e1984ba36685ad4c1d6347db214de03dbb6eebb237b41d9d934f"},
		{"nvidia-cuda-nvcc-cu12", "12.9.86", "manylinux2010_x86_64", 41, "5d6a0d32fdc7ea39917c20065614ae93add6f577d840233237ff08e9a38f58f0"},
		{"nvidia-cuda-nvrtc-cu12", "12.9.86", "manylinux2010_x86_64", 90, "210cf05005a447e29214e9ce50851e83fc5f4358df8b453155d5e1918094dcb4"},
		{"nvidia-cuda-runtime-cu12", "12.9.79", "manylinux2014_x86_64", 3, "25bba2dfb01d48a9b59ca474a1ac43c6ebf7011f1b0b8cc44f54eb6ac48a96c3"},
		{"nvidia-cudnn-cu12", "9.29.0.40", "manylinux_2_27_x86_64", 722, "d9b9184290e7f9997bcd7ccaef4e992f7f736e0717755bbd6002afac611e97aa"},
		{"nvidia-cufft-cu12", "11.4.1.4", "manylinux2014_x86_64", 201, "c67884f2a7d276b4b80eb56a79322a95df592ae5e765cf1243693365ccab4e28"},
		{"nvidia-cusparse-cu12", "12.5.10.65", "manylinux2014_x86_64", 366, "73060ce019ac064a057267c585bf1fd5a353734151f87472ff02b2c5c9984e78"},
		{"nvidia-nccl-cu12", "2.32.7", "manylinux_2_27_x86_64", 337, "bd5afed3ab97da24cfa7986abf061f84cb651f507d6b46ab12a0518f45cf5a4b"},
		{"nvidia-nvjitlink-cu12", "12.9.86", "manylinux2010_x86_64", 40, "e3f1171dbdc83c5932a45f0f4c99180a70de9bd2718c1ab77d14104f6d7147f9"},
		{"nvidia-nvshmem-cu12", "3.9.1", "manylinux_2_27_x86_64", 684, "635eadd36bc4ccb77e083fffd21944ff116d0185fdb6bea080b7797983fd6655"},
	},
}
