project('dipwave', 'c', 'cython', meson_version: '>=1.3', default_options: ['c_std=c11'])

python = import('python').find_installation(pure: false)

subdir('pyx')

install_subdir(
  'toolkit',
  install_dir: python.get_install_dir() / 'dipwave',
  strip_directory: true,
  install_tag: 'python-runtime',
  exclude_directories: ['__pycache__'],
)
install_subdir(
  'reference',
  install_dir: python.get_install_dir() / 'dipwave' / 'reference',
  strip_directory: true,
  install_tag: 'python-runtime',
  exclude_directories: ['__pycache__'],
)
