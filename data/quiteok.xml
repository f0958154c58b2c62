<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="video/x-qov">
    <comment>QOV video</comment>
    <magic><match type="string" offset="0" value="qovf"/></magic>
    <glob pattern="*.qov"/>
  </mime-type>
  <mime-type type="audio/x-qoa">
    <comment>QOA audio</comment>
    <magic><match type="string" offset="0" value="qoaf"/></magic>
    <glob pattern="*.qoa"/>
  </mime-type>
  <mime-type type="audio/x-qpa">
    <comment>QPA audio</comment>
    <magic>
      <match type="string" offset="0" value="qpa1"/>
      <match type="string" offset="0" value="qpa2"/>
      <match type="string" offset="0" value="qpa3"/>
      <match type="string" offset="0" value="qpa4"/>
      <match type="string" offset="0" value="qpa5"/>
      <match type="string" offset="0" value="defydefy"/>
    </magic>
    <glob pattern="*.qpa"/>
  </mime-type>
  <!-- It shares its extension with other AIFC files, so the content decides. -->
  <mime-type type="audio/x-vadpcm">
    <comment>VADPCM audio</comment>
    <sub-class-of type="audio/x-aifc"/>
    <magic priority="60">
      <match type="string" offset="8" value="AIFC">
        <match type="string" offset="12:256" value="VAPC"/>
        <match type="string" offset="12:256" value="VADPCM"/>
      </match>
    </magic>
    <glob pattern="*.aifc" weight="49"/>
  </mime-type>
  <mime-type type="audio/x-ewzs">
    <comment>EWZS audio</comment>
    <magic><match type="string" offset="0" value="EWZS"/></magic>
    <glob pattern="*.ewzsnd"/>
  </mime-type>
</mime-info>
