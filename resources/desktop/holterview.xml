<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="text/x-wfdb-header">
    <comment>WFDB recording</comment>
    <sub-class-of type="text/plain"/>
    <icon name="holterview"/>
    <glob pattern="*.hea"/>
  </mime-type>
  <mime-type type="application/x-edf">
    <comment>EDF recording</comment>
    <icon name="holterview"/>
    <glob pattern="*.edf"/>
  </mime-type>
  <!-- Bitmap fonts are .bdf files too, so the content decides. -->
  <mime-type type="application/x-biosemi-bdf">
    <comment>BDF recording</comment>
    <icon name="holterview"/>
    <glob pattern="*.bdf"/>
    <magic><match type="string" offset="0" value="\xffBIOSEMI"/></magic>
  </mime-type>
  <mime-type type="application/x-ishne">
    <comment>ISHNE Holter recording</comment>
    <icon name="holterview"/>
    <glob pattern="*.ecg"/>
    <magic><match type="string" offset="0" value="ISHNE1.0"/></magic>
  </mime-type>
</mime-info>
