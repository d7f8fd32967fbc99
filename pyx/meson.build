compiler = meson.get_compiler('c')
openmp = dependency('openmp', language: 'c', required: get_option('openmp'))

# Unroll the longest stencil whole, and let a multiply and an add fuse.
tuning = compiler.get_supported_arguments(
  '--param=max-completely-peel-times=24',
  '--param=max-completely-peeled-insns=4000',
  '-ffp-contract=fast',
  '-fno-wrapv',
)

# One source, one module for each instruction set; the solver picks among them at import.
variants = {'portable': []}
if host_machine.cpu_family() == 'x86_64' and compiler.get_argument_syntax() == 'gcc'
  avx2 = ['-mavx2', '-mfma'] + compiler.get_supported_arguments('-mno-avx256-split-unaligned-load')
  variants += {
    'avx2': avx2,
    'avx512': avx2 + ['-mavx512f', '-mavx512vl', '-mprefer-vector-width=512'],
  }
endif

foreach name, flags : variants
  python.extension_module(
    '_stencils_' + name,
    'stencils.pyx',
    cython_args: ['--module-name', 'dipwave._stencils_' + name],
    c_args: tuning + flags,
    dependencies: openmp,
    install: true,
    subdir: 'dipwave',
  )
endforeach
