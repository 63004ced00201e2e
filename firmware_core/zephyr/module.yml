name: cutwatch
build:
  cmake: zephyr
  kconfig: zephyr/Kconfig
