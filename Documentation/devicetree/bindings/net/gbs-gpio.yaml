# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/net/gbs-gpio.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: TERMINAL 52 group bus (GBS) on GPIO lines

maintainers:
  - Telelink maintainers <maintainers@users.noreply.telelink.example>

description:
  A parallel bus of fifteen open-collector lines, all active low, on which one
  master and up to 256 slaves exchange bytes by a four-phase handshake.

properties:
  compatible:
    const: gbs-gpio

  label:
    description: The name of this connection to the bus.

  bus-gpios:
    description:
      The pins at which the lines are read. Unless there are drive-gpios they
      also pull the lines, and must be active low and open drain.
    items:
      - description: DB0
      - description: DB1
      - description: DB2
      - description: DB3
      - description: DB4
      - description: DB5
      - description: DB6
      - description: DB7
      - description: PARITY
      - description: EXEC
      - description: BEGIN
      - description: MTS
      - description: MRDY
      - description: SACK
      - description: SRQ

  drive-gpios:
    description:
      The pins that feed open-collector buffers, in the order of bus-gpios.
      An active pin makes its buffer pull the line low.
    minItems: 15
    maxItems: 15

required:
  - compatible
  - bus-gpios

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    #define SHARED (GPIO_ACTIVE_LOW | GPIO_OPEN_DRAIN)

    gbs {
        compatible = "gbs-gpio";
        bus-gpios = <&gpio 0 SHARED>, <&gpio 1 SHARED>, <&gpio 2 SHARED>,
                    <&gpio 3 SHARED>, <&gpio 4 SHARED>, <&gpio 5 SHARED>,
                    <&gpio 6 SHARED>, <&gpio 7 SHARED>, <&gpio 8 SHARED>,
                    <&gpio 9 SHARED>, <&gpio 10 SHARED>, <&gpio 11 SHARED>,
                    <&gpio 12 SHARED>, <&gpio 13 SHARED>, <&gpio 14 SHARED>;
    };
