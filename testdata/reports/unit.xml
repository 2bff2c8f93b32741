<testsuite name="unit" tests="3" failures="0"/>
