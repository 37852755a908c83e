; The sensor's peripheral. Including this file is what attaches the sensor to a program.

.equ SENSOR_CONTROL, 0xFF20     ; bit 0 is the self-test field; a store starts every capture anew
.equ SENSOR_READY,   0xFF22     ; bit n: pulse n has been timed
.equ SENSOR_READING, 0xFF24     ; the field in microtesla, signed
.equ SENSOR_PUBLISH, 0xFF26     ; a store of the status hands the reading to the consumer
.equ SENSOR_ALARM,   0xFF28     ; any store raises the alarm
.equ SENSOR_HIGH,    0xFF30     ; + 4 * n: the cycles for which pulse n was high
.equ SENSOR_PERIOD,  0xFF32     ; + 4 * n: the cycles of its period

; The bits of the status. With either of the first two, the reading is no number.
.equ SATURATED,         1       ; the field is beyond the range, or the pulse stands still
.equ IRREGULAR,         2       ; the period is wrong, or the channels have no majority
.equ SELF_TEST_FAILED,  4
.equ WITNESS_DISAGREES, 8
.equ REPAIRED,          16      ; it took a second try, or a channel was outvoted
