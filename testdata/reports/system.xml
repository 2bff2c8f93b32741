<testsuites>
  <testsuite name="login" tests="4" failures="1"/>
</testsuites>
