id: uwbstc_monitor
label: QT GUI Packet Monitor
category: '[UWB Space-Time]/Packets'
flags: [python]

parameters:
-   id: settings
    label: Settings
    dtype: raw
    default: None
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
    hide: part
-   id: detector
    label: Detector
    dtype: enum
    default: "''"
    options: ["''", "'ml'", "'tracking'", "'peak'", "'simplified'", "'suboptimal'", "'two-pass'", "'soft'", "'hard'"]
    option_labels: [Best, ML, Tracking, Peak, Simplified, Suboptimal, Two-Pass, Soft, Hard]
    hide: part
-   id: real_time
    label: Real Time
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if real_time else 'part' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: feedback
    optional: true
    hide: ${ settings is None or settings.tx_antennas != 3 }

asserts:
- ${ settings is None or isinstance(settings, uwbstc.link_settings) }
- ${ 1 <= rx_antennas <= 8 }
- ${ 1 <= fingers <= 1024 }
- ${ sample_rate > 0 }
- ${ settings is None or str(detector).strip("'") in ('', 'ml', *settings.detectors) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.monitor(
            ${settings}, ${rx_antennas}, sample_rate=${sample_rate},
            fingers=${fingers}, detector=${detector}, real_time=${real_time})
        self._${id}_win = self.${id}.qwidget()
        ${gui_hint() % f'self._{id}_win'}

documentation: |-
    A Packet Receiver with the display of uwbstc monitor: each antenna's level and spectrum, each link's impulse response, the constellation or the PPM decision margins, and the last minute's SNR and packet errors. A slow or frozen window never holds up the samples.

    Input: a port per antenna, straight from a radio.
    pdus and feedback: as the Packet Receiver's.

    Settings: the name of a Packet Link Settings variable, to take only such packets. With None it takes any.
    Sample Rate: for the axes and the metadata.
    Fingers: the most that the Rake uses, for PPM.

    The display needs about 1000 by 500 pixels. monitor.grc has a snippet that opens the window large enough.

file_format: 1
