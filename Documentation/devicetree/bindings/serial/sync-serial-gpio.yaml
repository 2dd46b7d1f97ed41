# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/serial/sync-serial-gpio.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Synchronous serial port on GPIO lines

maintainers:
  - Telelink maintainers <maintainers@users.noreply.telelink.example>

description:
  The V.24 circuits of a synchronous modem, without start and stop bits. A pin
  is active while its circuit is ON, which for data is a 0, so behind an
  inverting line driver it is active low. Data changes when a clock goes ON and
  is read when it goes OFF. Without rxc-gpios, the receive clock is recovered
  from the data.

properties:
  compatible:
    const: sync-serial-gpio

  txd-gpios:
    description: Circuit 103, transmitted data.
    maxItems: 1

  rxd-gpios:
    description: Circuit 104, received data.
    maxItems: 1

  rts-gpios:
    description: Circuit 105, request to send.
    maxItems: 1

  cts-gpios:
    description: Circuit 106, ready for sending.
    maxItems: 1

  dsr-gpios:
    description: Circuit 107, data set ready.
    maxItems: 1

  dtr-gpios:
    description: Circuit 108, data terminal ready.
    maxItems: 1

  dcd-gpios:
    description: Circuit 109, carrier detected.
    maxItems: 1

  clock-gpios:
    description: Circuit 113, the transmit clock that this port gives.
    maxItems: 1

  txc-gpios:
    description: Circuit 114, the transmit clock that the modem gives.
    maxItems: 1

  rxc-gpios:
    description: Circuit 115, the receive clock.
    maxItems: 1

  back-txd-gpios:
    description: Circuit 118, transmitted data of the back channel.
    maxItems: 1

  back-rxd-gpios:
    description: Circuit 119, received data of the back channel.
    maxItems: 1

  back-rts-gpios:
    description: Circuit 120, carrier of the back channel.
    maxItems: 1

required:
  - compatible
  - txd-gpios
  - rxd-gpios

allOf:
  - not:
      required:
        - txc-gpios
        - clock-gpios

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    sync-port {
        compatible = "sync-serial-gpio";
        txd-gpios = <&gpio 0 GPIO_ACTIVE_LOW>;
        rxd-gpios = <&gpio 1 GPIO_ACTIVE_LOW>;
        txc-gpios = <&gpio 2 GPIO_ACTIVE_LOW>;
        rxc-gpios = <&gpio 3 GPIO_ACTIVE_LOW>;
    };
